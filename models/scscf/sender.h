#pragma once

#include <string>

#include "models/base/text.h"
#include "models/scscf/config.h"
#include "models/scscf/users.h"
#include "models/sip/message.h"

// P-Asserted-Identity does not say which of those who share an identity has sent a request. So
// where identities are shared, each private identity gets a Service-Route entry of its own, to
// which the P-CSCF holds the UE (5.4.3.1).
namespace imsreg::scscf {

inline std::string sender_mark(std::string_view impi) {
  return hex_digits<8>(Random(0).fork(impi).next());
}

// What follows `lr` in the user's entry.
inline std::string sender_param(const Config& config, std::string_view impi) {
  return config.shared_identities ? cat(";ue=", sender_mark(impi)) : std::string();
}

// False if the request has come by another user's entry.
inline bool may_have_sent(const Config& config, const User& user, const sip::Message& request) {
  if (!config.shared_identities) return true;
  const auto mark = sip::uri_parts_of(request.first(sip::Header::route)).params.find("ue");
  return !mark || iequals(*mark, sender_mark(user.impi));
}

}  // namespace imsreg::scscf
