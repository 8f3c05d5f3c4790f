#pragma once

#include "models/scscf/bindings.h"

// OPTIONS in both directions, which shows whether the registered path works (RFC 3261 11).
namespace imsreg::scscf {

inline constexpr std::string_view kAllowedMethods = "REGISTER, SUBSCRIBE, OPTIONS";

void answer_options(const Context& context, sip::Request& request);

// To the newest contact of the user's first set.
void send_probe(Context& context, Bindings& bindings, User& user);

}  // namespace imsreg::scscf
