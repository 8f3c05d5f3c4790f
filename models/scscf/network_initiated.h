#pragma once

#include "models/scscf/bindings.h"

// What the network does to a registration of its own accord.
namespace imsreg::scscf {

// 5.4.1.6.
void request_reauthentication(const Context& context, Bindings& bindings, User& user);

// 5.4.1.5, for a reason of the S-CSCF's own. The user is gone afterwards.
void deregister_user(Bindings& bindings, User& user, bool may_return);

// 5.4.1.5, on the HSS's word. The reason is one of those that TS 29.229 defines.
void terminate_registration(Bindings& bindings, User& user, const diameter::Rtr& request);

}  // namespace imsreg::scscf
