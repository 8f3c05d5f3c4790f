#pragma once

#include <cstdint>
#include <string>

#include "sim/scenario/limits.h"
#include "sim/scenario/parameter.h"
#include "sim/scenario/scenario.h"

// The types of parameter that are numbers, with or without a unit. Bounds are included.
namespace imsreg::sim::reading {

ParameterPtr integer(std::uint32_t& target, std::uint32_t min, std::uint32_t max);
ParameterPtr integer(std::uint64_t& target, std::uint64_t min, std::uint64_t max);
ParameterPtr real(double& target, double min, double max);
ParameterPtr any_real(double& target);
ParameterPtr bit_rate(std::uint64_t& target, std::uint64_t min, std::uint64_t max);

struct DurationRange {
  Duration min{};
  Duration max = kMaxDuration;
  bool whole_seconds = false;  // For what goes into a SIP header.
};

ParameterPtr duration(Duration& target, const DurationRange& range);
// From 0 to the longest duration.
ParameterPtr instant(Time& target);
// A duration, or an object that names a distribution.
ParameterPtr distribution(Distribution& target, const DurationRange& range);

// Exact, in the unit that reads best: "20ms", "100.5s", "2min".
std::string duration_text(Duration value);

}  // namespace imsreg::sim::reading
