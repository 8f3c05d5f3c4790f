#pragma once

#include <vector>

#include "models/scscf/bindings.h"

// A request to a registered user: OPTIONS, which shows whether the user can be reached.
namespace imsreg::scscf {

// The newest binding of the user's first set, then the other flows of its instance, newest first.
// A request takes one at a time (RFC 5626 7).
std::vector<const Binding*> targets(const User& user);

void send_probe(Context& context, Bindings& bindings, User& user);

}  // namespace imsreg::scscf
