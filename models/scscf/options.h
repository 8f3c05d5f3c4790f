#pragma once

#include "models/scscf/context.h"

// OPTIONS from a UE, which shows whether the registered path works (RFC 3261 11).
namespace imsreg::scscf {

inline constexpr std::string_view kAllowedMethods = "REGISTER, SUBSCRIBE, OPTIONS";

void answer_options(const Context& context, sip::Request& request);

}  // namespace imsreg::scscf
