#pragma once

#include "models/scscf/context.h"

namespace imsreg::scscf {

class Bindings;

// Third-party registration (5.4.1.7): each server whose criterion matches the REGISTER is told how
// long the set is now registered. `request` is null when the network has ended the registration.
void register_at_servers(Context& context, Bindings& bindings, User& user, const ImplicitSet& set,
                         const sip::Message* request);

}  // namespace imsreg::scscf
