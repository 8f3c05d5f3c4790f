#pragma once

#include <optional>
#include <string_view>

#include "models/aka/auc.h"
#include "models/diameter/cx.h"
#include "models/hss/config.h"

// Which authentication scheme a MAR gets, and the data that answers it.
namespace imsreg::hss {

// TS 29.228 6.3.1 step 4. Cx does not tell SIP digest with TLS from that without: both are
// `digest`.
std::optional<Security> scheme_for(const Subscription& subscription, std::string_view asked);

diameter::AuthData aka_data(const aka::Vector& vector);
diameter::AuthData digest_data(const Subscription& subscription, std::string_view impi,
                               std::string_view realm);
diameter::AuthData nass_data(const Subscription& subscription);

}  // namespace imsreg::hss
