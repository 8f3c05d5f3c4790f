#pragma once

#include "models/base/text.h"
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

  // The host and port for a Via or Contact (K.2.1.2.2).
  [[nodiscard]] std::string host_port(const net::Endpoint& at) const {
    return member.fqdn.empty() ? at.text() : cat(member.fqdn, ':', at.port);
  }

  // Table 7.7.1.
  [[nodiscard]] const sip::Timers& timers() const {
    return config.access == Access::cellular ? config.timers.radio : config.timers.core;
  }
};

}  // namespace imsreg::ue
