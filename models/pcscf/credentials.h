#pragma once

#include <string>

#include "models/base/text.h"
#include "models/diameter/cx.h"
#include "models/pcscf/pending_register.h"
#include "models/sip/protection.h"

// The Authorization of a REGISTER, and the WWW-Authenticate of its 401.
namespace imsreg::pcscf {

inline std::optional<sip::Params> credentials_of(const sip::Message& request) {
  return sip::parse_digest(request.value(sip::Header::authorization));
}

inline bool has_digest_response(const sip::Message& request) {
  const auto credentials = credentials_of(request);
  return credentials && !credentials->get("response").empty();
}

// Without a username it is that of the flow which has the public user identity, or else derived
// from that (TS 33.203 N.2.1.1 NOTE 2a).
inline std::string private_identity_of(const PendingRegister& pending) {
  std::string impi = credentials_of(pending.message()).value_or(sip::Params()).text("username");
  if (!impi.empty()) return impi;
  if (const Flow* flow = pending.arrival.flow) {
    for (const Registration& registration : flow->registrations) {
      if (registration.identity == pending.identity ||
          registration.associated_entry(pending.identity)) {
        return std::string(flow->impi);
      }
    }
  }
  return std::string(diameter::derived_user_name(pending.identity));
}

// 5.2.2.1 step 4B: any "integrity-protected" of the UE's goes, and the P-CSCF's takes its place.
// Credentials that cannot be read might hide one, so they go altogether.
inline void mark_protection(PendingRegister& pending, sip::Protection protection) {
  if (const auto credentials = credentials_of(pending.message())) {
    pending.forwarded.set(sip::Header::authorization,
                          sip::marked_authorization(*credentials, protection));
  } else {
    pending.forwarded.remove(sip::Header::authorization);
  }
}

// The keys of an IMS AKA challenge must not reach the UE under any mechanism.
inline void strip_keys(const sip::Params& challenge, sip::Draft& response) {
  response.set(sip::Header::www_authenticate, cat("Digest ", challenge.without("ck", "ik")));
}

inline void strip_keys(const sip::Message& challenge, sip::Draft& response) {
  if (const auto params = sip::parse_digest(challenge.value(sip::Header::www_authenticate))) {
    strip_keys(*params, response);
  } else {
    response.remove(sip::Header::www_authenticate);
  }
}

}  // namespace imsreg::pcscf
