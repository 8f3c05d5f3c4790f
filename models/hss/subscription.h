#pragma once

#include <cstdint>
#include <string_view>

#include "models/diameter/cx.h"
#include "models/hss/config.h"

// What follows from a subscription as it is provisioned, whatever the state of its user.
namespace imsreg::hss {

// The one with the same address of record; null if there is none.
const PublicIdentity* find_identity(const Subscription& subscription, std::string_view impu);
bool is_wholly_barred(const Subscription& subscription, std::uint32_t set);
bool may_roam(const Subscription& subscription, std::string_view network);
// What its S-CSCF needs to be capable of.
diameter::Capabilities capabilities(const Subscription& subscription);
// Whether a filter criterion could match a request that comes while the user is not registered.
bool has_unregistered_services(const Subscription& subscription);

}  // namespace imsreg::hss
