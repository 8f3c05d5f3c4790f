#pragma once

#include <optional>
#include <string>

#include "models/pcscf/flows.h"

// Whom the P-CSCF vouches for in P-Asserted-Identity (RFC 3325 5 and 6).
namespace imsreg::pcscf {

struct Asserted {
  const Registration* registration;
  std::string name_addr;
  std::string_view wildcard = {};  // The wildcarded identity that covers it, if it needs one.
};

// The identity in `name_addr`, if it is registered over the flow, implicitly or by a wildcard too.
std::optional<Asserted> registered_identity(const Flow& flow, std::string_view name_addr);

// The flow has a registration.
Asserted default_identity(const Flow& flow);

// The first in P-Preferred-Identity that is registered.
std::optional<Asserted> preferred_identity(const Flow& flow, const sip::Message& message);

// Who answers a request for the UE: the identity in P-Called-Party-ID, or else the default.
Asserted called_identity(const Flow& flow, const sip::Message& request);

// K.2.2.3.1: whether a request that has no preferred_identity() is in someone else's name.
bool claims_other_identity(const Flow& flow, const sip::Message& request);

}  // namespace imsreg::pcscf
