#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/host/events.h"
#include "models/host/security.h"
#include "models/host/timer.h"
#include "models/net/datagram.h"

// What a model shows an observer of its state. The texts are valid until the model next acts.
namespace imsreg {

namespace ipsec {
struct SaParameters;
}

// The registration procedure that a flow is in. A `refresh` is protected and not yet challenged.
enum class Attempt : std::uint8_t { none, refresh, other };

// One of a UE's flows.
struct FlowView {
  bool wanted = false;   // The UE means to have an identity registered over it.
  bool staying = false;  // One is registered, and is not being deregistered.
  const ipsec::SaParameters* in_use = nullptr;
  const ipsec::SaParameters* old = nullptr;
  std::size_t sets = 0;
  Attempt attempt = Attempt::none;
  Security security = Security::aka;  // Only IMS AKA has sets.
  // For the other mechanisms.
  net::Address pcscf;
  std::uint32_t number = 0;
};

// One of a P-CSCF's sets.
struct SetView {
  const ipsec::SaParameters* parameters = nullptr;
  SaState state = SaState::temporary;
  const ipsec::SaParameters* in_use = nullptr;  // The set that it sends on over the same flow.
};

// The sets that a P-CSCF has for one contact or reg-id of a user.
struct ContactView {
  std::size_t sets = 0;
  bool authenticated = false;  // One of them is no longer temporary.
  bool has_spi = false;        // One has the SPI that was asked about.
};

// What an element still has for one user.
struct HeldView {
  bool sets = false;
  bool registration = false;
  bool subscription = false;
  bool challenge = false;
  bool association = false;  // An IP association or a TLS session.
};

struct BindingView {
  std::string_view contact;
  std::vector<std::string_view> identities;
  std::string_view route;  // A P-CSCF's Service-Route, an S-CSCF's Path.
  std::optional<Time> expires;
  // Charging. A P-CSCF keeps the other network's term-ioi, and an S-CSCF its orig-ioi and the icid.
  std::string_view icid;
  std::string_view ioi;
  std::string_view charging_functions;
  // At a P-CSCF: the mechanism, and without SAs the address, and perhaps port, that is the UE's.
  std::string_view security;
  std::string association;
};

// A UDP mapping or a TCP connection at a NAT.
struct MappingView {
  net::IpProtocol protocol;
  net::Endpoint inside;
  net::Endpoint outside;
  std::optional<net::Endpoint> remote;  // Of a TCP connection.
  Time expires;
  Subject subject;
};

}  // namespace imsreg
