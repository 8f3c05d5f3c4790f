#include "sim/check/fields.h"
#include "sim/check/mechanisms.h"
#include "sim/check/rules.h"

namespace imsreg::check {
namespace {

// A REGISTER as it leaves the P-CSCF, where IMS AKA applies. An offer alone
// does not show it: 5.2.2.1 lets the P-CSCF choose another mechanism.
bool is_forwarded_with_aka(const Message& message) {
  if (!message.leaves_pcscf() || message.exchange->from_network) return false;
  const sip::Message& request = message.sip;
  const Exchange& exchange = *message.exchange;
  const bool aka = names_aka(message.digest) || message.challenge;
  const std::string offer = request.joined(Header::security_client);
  if (exchange.offers_another || lists_another_mechanism(offer)) {
    return exchange.carrier || (aka && ports_in(request.joined(Header::security_verify)));
  }
  if (exchange.offers_ipsec || lists_mechanism(offer)) {
    return aka || exchange.requires_sec_agree || requires_sec_agree(request) || exchange.carrier;
  }
  return aka && has_response(message.digest) && request.has(Header::path);
}

// Under any mechanism. Without AKA, it takes something that only a P-CSCF adds to show one.
bool is_forwarded_by_pcscf(const Message& message) {
  if (!message.leaves_pcscf() || message.exchange->from_network) return false;
  const sip::Message& request = message.sip;
  return is_forwarded_with_aka(message) || is_of_digest(mark_in(message.digest)) ||
         request.has(Header::p_visited_network_id) || request.has(Header::p_charging_vector);
}

// "A", "A and B", "A, B and C".
std::string listed(const std::vector<std::string_view>& names) {
  std::string out;
  for (std::size_t i = 0; i < names.size(); ++i) {
    append_text(out, i == 0 ? "" : i + 1 < names.size() ? ", " : " and ", names[i]);
  }
  return out;
}

Verdict keys_reach_ue(const Message& message) {
  if (!message.is_401() || !message.surely_reaches_ue()) return {};
  for (const sip::Message::Field& field : message.sip.fields()) {
    if (field.header != Header::www_authenticate) continue;
    const sip::Params params = sip::parse_digest(message.sip.value(field)).value_or(sip::Params());
    std::vector<std::string_view> keys;
    for (const std::string_view key : {"ck", "ik"}) {
      if (!params.get(key).empty()) keys.push_back(key);
    }
    if (keys.empty()) continue;
    return Departure{"5.2.2.2", cat("the 401 reaches the UE with ", listed(keys),
                                    " still in WWW-Authenticate, for anyone on the way to read")};
  }
  return {};
}

Verdict no_security_server(const Message& message) {
  if (!message.is_401() || message.side != Side::to_ue || !message.exchange->offers_ipsec ||
      !names_aka(message.digest)) {
    return {};
  }
  const std::string server = message.sip.joined(Header::security_server);
  if (ports_in(server) || lists_mechanism(server, "tls")) return {};
  return Departure{"5.2.2.2",
                   "the UE offered IPsec, but the 401 has no Security-Server with ports "
                   "and SPIs"};
}

Verdict no_integrity_protected(const Message& message) {
  if (!is_forwarded_with_aka(message) || !message.sip.has(Header::authorization) ||
      message.digest.has("integrity-protected")) {
    return {};
  }
  return Departure{"5.2.2.2",
                   "the P-CSCF forwards the REGISTER without integrity-protected in "
                   "Authorization, so the S-CSCF cannot tell whether an SA protected it"};
}

Verdict wrong_integrity_protected(const Message& message) {
  if (!is_forwarded_with_aka(message) || message.exchange->forwarded) return {};
  const Exchange& exchange = *message.exchange;
  const std::string_view value = message.digest.get("integrity-protected");
  if (iequals(value, "yes") && exchange.guard == Guard::clear) {
    return Departure{"5.2.2.2",
                     cat("integrity-protected is \"", clipped(value, 20),
                         "\", but the REGISTER came in clear (frame ", exchange.frame, ')')};
  }
  if (iequals(value, "no") && exchange.carrier_proven && exchange.follows_200_on_carrier &&
      exchange.carrier->at_pcscf.state == SaState::established) {
    return Departure{"5.2.2.2", cat("integrity-protected is \"no\", but the REGISTER came on the "
                                    "set of the last authentication (frame ",
                                    exchange.frame, ')')};
  }
  if (iequals(value, "no") && exchange.guard == Guard::sa && exchange.is_answer &&
      exchange.carrier && exchange.carrier == exchange.concludes) {
    return Departure{"5.2.2.2", cat("integrity-protected is \"no\", but the answer came on the "
                                    "temporary set (frame ",
                                    exchange.frame, ')')};
  }
  return {};
}

Verdict agreement_forwarded(const Message& message) {
  const bool in_tls = message.leaves_pcscf() && is_of_tls(mark_in(message.digest));
  if (!is_forwarded_with_aka(message) && !in_tls) return {};
  std::vector<std::string_view> left;
  for (const Header header : {Header::security_client, Header::security_verify}) {
    if (message.sip.has(header)) left.push_back(name(header));
  }
  if (left.empty()) return {};
  return Departure{"5.2.2.2",
                   cat("the P-CSCF forwards the REGISTER without removing ", listed(left))};
}

Verdict header_not_added(const Message& message) {
  if (!is_forwarded_by_pcscf(message)) return {};
  std::vector<std::string_view> missing;
  for (const Header header :
       {Header::path, Header::p_charging_vector, Header::p_visited_network_id}) {
    if (!message.sip.has(header)) missing.push_back(name(header));
  }
  if (!message.sip.lists(Header::require, "path")) missing.emplace_back("Require: path");
  if (missing.empty()) return {};
  return Departure{"5.2.2.1",
                   cat("the P-CSCF forwards the REGISTER without adding ", listed(missing))};
}

// Early releases have no orig-ioi here.
Verdict bad_charging_vector(const Message& message) {
  if (!is_forwarded_by_pcscf(message) || !message.sip.has(Header::p_charging_vector)) return {};
  const sip::Params params(message.sip.value(Header::p_charging_vector));
  if (params.get("icid-value").empty()) {
    return Departure{"5.2.2.1", "the REGISTER's P-Charging-Vector has no icid-value"};
  }
  if (!params.has("term-ioi")) return {};
  return Departure{"5.2.2.1", "the REGISTER's P-Charging-Vector has term-ioi"};
}

// The receiver must be known for a UE, and not for a proxy that hides one.
Verdict charging_reaches_ue(const Message& message) {
  if (!message.surely_reaches_ue() || !(message.set || message.user->seen_directly)) return {};
  std::vector<std::string_view> left;
  for (const Header header : {Header::p_charging_vector, Header::p_charging_function_addresses}) {
    if (message.sip.has(header)) left.push_back(name(header));
  }
  if (left.empty()) return {};
  return Departure{"5.2.1",
                   cat("the ", title_of(message.sip), " reaches the UE with ", listed(left))};
}

Verdict not_refused(const Message& message) {
  if (!message.leaves_pcscf()) return {};
  const Exchange& exchange = *message.exchange;
  if (exchange.unfit_to_forward == 0 || exchange.forwarded) return {};
  return Departure{exchange.refusal_clause,
                   cat("the P-CSCF forwards a REGISTER that it should refuse (frame ",
                       exchange.unfit_to_forward, ')')};
}

constexpr std::array kPcscfRules{
    Rule{"keys-reach-ue", keys_reach_ue},
    Rule{"no-security-server", no_security_server},
    Rule{"no-integrity-protected", no_integrity_protected},
    Rule{"wrong-integrity-protected", wrong_integrity_protected},
    Rule{"agreement-forwarded", agreement_forwarded},
    Rule{"header-not-added", header_not_added},
    Rule{"bad-charging-vector", bad_charging_vector},
    Rule{"charging-reaches-ue", charging_reaches_ue},
    Rule{"not-refused", not_refused},
};

}  // namespace

std::span<const Rule> pcscf_rules() { return kPcscfRules; }

}  // namespace imsreg::check
