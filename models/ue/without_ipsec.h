#pragma once

#include <cstdint>

#include "models/host/host.h"
#include "models/ue/config.h"

// What the mechanisms in clear and SIP digest with TLS do alike, having no SAs.
namespace imsreg::ue {

// The UE's own port for the flow with this number, where `first` is that of flow 1. Flows differ in
// it, since a 200 and a NOTIFY tell their contacts apart by the URI. SIP's port and TLS's are
// neighbours, so the two series never meet.
constexpr std::uint16_t port_of_flow(std::uint16_t first, std::uint32_t flow) {
  return static_cast<std::uint16_t>(first + 2 * (flow - 1));
}

// Like SAs, a channel outlives the registration a little, for the last messages. Starts its
// `lifetime` for one that has been `granted` now, unless that would shorten it.
void outlive_registration(Host& host, Timer& lifetime, Duration granted, Callback on_expiry);

// Where only a connection's own traffic keeps it open, and there is no ESP in UDP: the method in
// place of `wish`. A change is reported.
KeepaliveMethod fit_without_ipsec(Host& host, KeepaliveMethod wish, bool connected);

}  // namespace imsreg::ue
