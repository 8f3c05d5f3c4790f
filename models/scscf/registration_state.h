#pragma once

#include "models/regevent/reginfo.h"
#include "models/scscf/users.h"

namespace imsreg::scscf {

// The full state of a user's unbarred identities, as subscribers are told it.
regevent::RegInfo registration_state(const User& user, std::uint32_t version, Time now);

}  // namespace imsreg::scscf
