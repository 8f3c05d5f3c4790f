#pragma once

#include "models/net/address.h"
#include "models/scscf/users.h"
#include "models/sip/message.h"

// GIBA's comparison of a request's source with the address of the user's bearer (D.5).
namespace imsreg::scscf {

bool is_from_bearer(const net::Address& bearer, const sip::Message& request);

// D.5.2, for a request that the user's UE is said to have sent. Never true unless the user
// registered by GIBA. A standalone request then gets 403, and a dialog is released.
bool is_from_another_address(const User& user, const sip::Message& request);
inline constexpr Cause kFromAnotherAddress{
    "D.5.2", "the address in the UE's Via is not the one that the user registered from"};

}  // namespace imsreg::scscf
