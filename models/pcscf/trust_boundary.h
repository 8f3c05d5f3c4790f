#pragma once

#include "models/base/text.h"
#include "models/ipsec/sec_agree.h"
#include "models/pcscf/config.h"
#include "models/sip/charging.h"
#include "models/sip/draft.h"
#include "models/sip/protection.h"

// The header fields that begin or end at the P-CSCF.
namespace imsreg::pcscf {

// What only the network may assert (RFC 3325 5, RFC 7315 4), and the security agreement, which
// concerns the first hop alone (RFC 3329 2.3.1). `copy` is that of `message`.
inline void strip_for_network(sip::Draft& copy, const sip::Message& message) {
  using sip::Header;
  for (const Header header :
       {Header::p_asserted_identity, Header::p_preferred_identity, Header::p_charging_vector,
        Header::p_charging_function_addresses, Header::p_visited_network_id, Header::path,
        Header::security_client, Header::security_verify}) {
    if (message.has(header)) copy.remove(header);
  }
  for (const Header header : {Header::require, Header::proxy_require, Header::supported}) {
    if (message.has(header)) copy.remove_token(header, ipsec::kSecAgree);
  }
}

// TS 33.203 P.3: the home network believes a P-Access-Network-Info that has "network-provided", so
// none may come from a UE. `forwarded` is the copy of `message`.
inline void strip_network_provided(const sip::Message& message, sip::Draft& forwarded) {
  constexpr sip::Header kInfo = sip::Header::p_access_network_info;
  if (!sip::network_provided_access(message)) return;
  auto entries = message.list(kInfo);
  std::erase_if(entries, sip::is_network_provided);
  forwarded.remove(kInfo);
  if (!entries.empty()) forwarded.add(kInfo, sip::join(entries));
}

// What only network elements tell each other (RFC 5002, RFC 5502). `copy` is that of `message`.
inline void strip_internal(sip::Draft& copy, const sip::Message& message) {
  using sip::Header;
  for (const Header header : {Header::p_profile_key, Header::p_served_user, Header::p_user_database,
                              Header::p_asserted_service}) {
    if (message.has(header)) copy.remove(header);
  }
}

// All of that, for a message from a UE that is no REGISTER.
inline void enter_trust_domain(sip::Draft& copy, const sip::Message& message) {
  strip_for_network(copy, message);
  strip_network_provided(message, copy);
  strip_internal(copy, message);
  if (message.has(sip::Header::p_called_party_id)) copy.remove(sip::Header::p_called_party_id);
}

inline sip::Ioi ioi_of(const Config& config) { return {config.network, sip::Ioi::Style::quoted}; }

// 5.2.2.1 step 3: a new icid and the type 1 orig-ioi.
inline std::string charging_vector(const Config& config, Random random) {
  return sip::with_orig_ioi(sip::new_vector(random), ioi_of(config));
}

// For what a called UE sends in its dialog: the INVITE's icid, if it has one (RFC 7315 4.6).
inline std::string charging_vector_in_dialog(const Config& config, const sip::Message& invite,
                                             Random random) {
  const std::string icid =
      sip::Params(invite.value(sip::Header::p_charging_vector)).text("icid-value");
  if (icid.empty()) return charging_vector(config, random);
  return sip::with_orig_ioi(cat("icid-value=", sip::is_token(icid) ? icid : sip::quote(icid)),
                            ioi_of(config));
}

// A UE's response gets its request's icid and orig-ioi, and the type 1 term-ioi (RFC 7315 4.6).
inline void add_term_ioi(sip::Draft& response, const Config& config, const sip::Message& request) {
  const sip::Params vector(request.value(sip::Header::p_charging_vector));
  if (!vector.has("icid-value")) return;
  response.add(sip::Header::p_charging_vector, sip::with_term_ioi(vector, ioi_of(config)));
}

// Charging data stays inside the network (RFC 7315 4.5 and 4.6).
inline void strip_for_ue(sip::Draft& message) {
  message.remove(sip::Header::p_charging_vector);
  message.remove(sip::Header::p_charging_function_addresses);
}

}  // namespace imsreg::pcscf
