#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <utility>

#include "models/base/time.h"

namespace imsreg::sim {

class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("the run was interrupted") {}
};

// Asks the caller whether to go on, after every so much work. Work is counted, not timed, so that
// even an interrupted run repeats.
class Pacer {
 public:
  // Units of work, each a few microseconds.
  static constexpr std::uint32_t kEvent = 1;
  static constexpr std::uint32_t kNewNode = 32;

  explicit Pacer(std::function<bool(Time)> keep_going) : keep_going_(std::move(keep_going)) {}

  // Throws Interrupted.
  void work(Time now, std::uint32_t units) {
    done_ += units;
    if (done_ < kBetweenPolls) return;
    done_ = 0;
    if (keep_going_ && !keep_going_(now)) throw Interrupted();
  }

 private:
  static constexpr std::uint32_t kBetweenPolls = 512;

  std::function<bool(Time)> keep_going_;
  std::uint32_t done_ = kBetweenPolls;
};

}  // namespace imsreg::sim
