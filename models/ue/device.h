#pragma once

#include "models/host/host.h"
#include "models/ue/config.h"

namespace imsreg::ue {

// What all parts of a UE share, and what a restart leaves alone.
struct Device {
  Host& host;
  const Config& config;
  Member member;
  Random random;  // Tags, branches, ports and SPIs.
  Random jitter;  // Waits, apart from the above so that an extra message moves no timer.
  std::uint32_t sets_made = 0;

  // Table 7.7.1.
  [[nodiscard]] const sip::Timers& timers() const {
    return config.access == Access::cellular ? config.timers.radio : config.timers.core;
  }
};

}  // namespace imsreg::ue
