#pragma once

#include <chrono>

namespace imsreg {

using Duration = std::chrono::nanoseconds;
// An instant: the time since the run began.
using Time = Duration;

using namespace std::chrono_literals;

constexpr double to_seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

// Rounded down, as SIP headers carry it.
constexpr std::int64_t whole_seconds(Duration duration) {
  return std::chrono::floor<std::chrono::seconds>(duration).count();
}

}  // namespace imsreg
