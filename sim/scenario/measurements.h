#pragma once

#include <string>
#include <vector>

#include "sim/scenario/numbers.h"

// A distribution's values, read from a CSV file as people and spreadsheets save them.
namespace imsreg::sim::reading {

inline constexpr double kMaxWeight = 1e12;

struct MeasurementFile {
  std::string path;
  std::string column;   // May be empty if the file has only one.
  std::string weights;  // Empty for equal weights.
  std::string unit;     // Of bare numbers; empty for seconds.
};

// In rising order, with equal values merged. Throws InputError with the file and line.
std::vector<Distribution::Choice> read_measurements(const MeasurementFile& file,
                                                    const DurationRange& range, const Place& place);

}  // namespace imsreg::sim::reading
