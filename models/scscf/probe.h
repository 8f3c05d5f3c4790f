#pragma once

#include <vector>

#include "models/scscf/bindings.h"

// A request to a registered user: OPTIONS, which shows whether the user can be reached.
namespace imsreg::scscf {

// The binding of the user's first set that was last registered or refreshed, then the other flows
// of its instance likewise. A request takes one at a time, in any order (RFC 5626 7).
std::vector<const Binding*> targets(const User& user);

void send_probe(Context& context, Bindings& bindings, User& user);

}  // namespace imsreg::scscf
