#pragma once

#include "models/scscf/bindings.h"

// A request to a registered user: OPTIONS, which shows whether the user can be reached.
namespace imsreg::scscf {

void send_probe(Context& context, Bindings& bindings, User& user);

}  // namespace imsreg::scscf
