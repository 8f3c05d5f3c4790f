#include "sim/check/fields.h"
#include "sim/check/mechanisms.h"
#include "sim/check/rules.h"

// Each objects on the first hop that shows the fault, and not again as it is passed on.
namespace imsreg::check {
namespace {

bool is_new_challenge(const Message& message) {
  return message.is_401() && names_aka(message.digest) &&
         message.exchange->nonce != Key(message.digest.get("nonce"));
}

Verdict bad_nonce(const Message& message) {
  if (!is_new_challenge(message) || message.challenge) return {};
  return Departure{"RFC 3310 3.2", "the nonce is not the base64 of RAND and AUTN"};
}

Verdict no_keys(const Message& message) {
  if (!is_new_challenge(message) || message.vias < message.exchange->pcscf_vias ||
      !message.exchange->offers_ipsec || message.sip.has(Header::security_server)) {
    return {};
  }
  for (const sip::SplitParams& digest : digests_of(message.sip)) {
    if (keys_in(digest)) return {};
  }
  return Departure{"TS 33.203 6.1.1",
                   "the 401 does not bring the P-CSCF ck and ik, so it can set up no SAs"};
}

// The key may be another card's, unless something else has shown that it is this user's.
Verdict bad_autn(const Message& message) {
  if (!is_new_challenge(message) || !message.challenge) return {};
  const Challenge& challenge = *message.challenge;
  if (!challenge.card || challenge.autn_good) return {};
  const bool keys_fit = keys_in(message.digest) == AkaKeys{challenge.card->ck, challenge.card->ik};
  if (!keys_fit && !message.user->card_fits) return {};
  return Departure{"TS 33.102 6.3.3", "the MAC in AUTN is not the one that the card's key gives"};
}

Verdict wrong_keys(const Message& message) {
  if (!is_new_challenge(message) || !message.challenge || !message.challenge->autn_good) return {};
  const auto keys = keys_in(message.digest);
  if (!keys || !is_version_1(message.digest) ||
      keys == AkaKeys{message.challenge->card->ck, message.challenge->card->ik})
    return {};
  return Departure{"TS 33.203 6.1.1", "ck and ik are not those that the card derives from RAND"};
}

Verdict not_authenticated(const Message& message) {
  if (!message.is_200() || message.exchange->accepted) return {};
  const Exchange& exchange = *message.exchange;
  if (exchange.unfit_to_accept != 0) {
    return Departure{"5.4.1.2.2", cat("the network accepts a wrong answer to its challenge (frame ",
                                      exchange.unfit_to_accept, ')')};
  }
  if (exchange.lacks_response) {
    return Departure{"5.4.1.2.2", cat("the network accepts a REGISTER that has no response to its "
                                      "challenge (frame ",
                                      exchange.frame, ')')};
  }
  if (!exchange.marked_unprotected || !exchange.offers_ipsec) return {};
  return Departure{"5.4.1.2.1",
                   "the network accepts a REGISTER with integrity-protected \"no\" in place of "
                   "challenging it"};
}

// SIP digest is any registrar's, so it takes a P-CSCF's mark to show an IMS.
bool is_surely_ims(const Exchange& exchange) {
  const std::optional<Security> mechanism = exchange.registration->mechanism;
  if (mechanism == Security::digest || mechanism == Security::digest_tls) {
    return is_of_digest(exchange.mark);
  }
  return mechanism.has_value() && (mechanism == Security::aka || exchange.path_vias != 0);
}

Verdict incomplete_200(const Message& message) {
  if (!message.is_200() || message.exchange->accepted) return {};
  const Exchange& exchange = *message.exchange;
  // An emergency registration has no route through the S-CSCF.
  if (message.vias < exchange.pcscf_vias || exchange.purpose != Purpose::bind ||
      exchange.emergency || !is_surely_ims(exchange)) {
    return {};
  }
  if (exchange.path_vias != 0 && message.vias >= exchange.path_vias &&
      !message.sip.has(Header::path)) {
    return Departure{"5.4.1.2.2", "the 200 does not return the REGISTER's Path"};
  }
  for (const Header header : {Header::service_route, Header::p_associated_uri}) {
    if (!message.sip.has(header))
      return Departure{"5.4.1.2.2", cat("the 200 has no ", name(header))};
  }
  return {};
}

constexpr std::array kHomeRules{
    Rule{"bad-nonce", bad_nonce},
    Rule{"no-keys", no_keys},
    Rule{"bad-autn", bad_autn},
    Rule{"wrong-keys", wrong_keys},
    Rule{"not-authenticated", not_authenticated},
    Rule{"incomplete-200", incomplete_200},
};

}  // namespace

std::span<const Rule> home_rules() { return kHomeRules; }

}  // namespace imsreg::check
