#include "models/aka/tokens.h"
#include "models/ipsec/sec_agree.h"
#include "sim/check/fields.h"
#include "sim/check/rules.h"

namespace imsreg::check {
namespace {

bool is_ue_register(const Message& message) {
  return message.is_register() && message.side == Side::from_ue && !message.exchange->from_ue;
}

// The answer to a 401 that announced SAs or TLS.
bool answers_agreement(const Message& message) {
  if (!is_ue_register(message) || !message.challenged) return false;
  const Exchange& before = *message.challenged;
  return before.made ? before.offers_ipsec || message.set : before.chose_tls && message.route.tls;
}

Verdict offer_missing_at_first(const Message& message) {
  const sip::Message& request = message.sip;
  if (!is_ue_register(message) || message.route.esp || message.set ||
      request.has(Header::security_client) || request.has(Header::security_verify) ||
      !requires_sec_agree(request)) {
    return {};
  }
  return Departure{"5.1.1.2.2", "the REGISTER requires sec-agree but has no Security-Client"};
}

Verdict offer_missing_later(const Message& message) {
  if (!is_ue_register(message) || !message.set ||
      ports_in(message.sip.joined(Header::security_client))) {
    return {};
  }
  return Departure{message.challenged ? "5.1.1.5.1" : "5.1.1.4.2",
                   "the protected REGISTER has no complete Security-Client"};
}

Verdict offer_differs(const Message& message) {
  if (!answers_agreement(message) || !message.sip.has(Header::security_client)) return {};
  const auto& before = message.challenged->security_client;
  if (!before || ipsec::same_content(*before, message.sip.joined(Header::security_client)))
    return {};
  return Departure{"5.1.1.5.1", cat("Security-Client is not the one in the challenged REGISTER "
                                    "(frame ",
                                    message.challenged->frame, ')')};
}

Verdict verify_differs(const Message& message) {
  if (!answers_agreement(message)) return {};
  if (!message.sip.has(Header::security_verify)) {
    return Departure{"5.1.1.5.1", "the answer to the challenge has no Security-Verify"};
  }
  const auto& server = message.challenged->security_server;
  if (!server || ipsec::same_content(*server, message.sip.joined(Header::security_verify)))
    return {};
  return Departure{"5.1.1.5.1", cat("Security-Verify is not the Security-Server of the 401 (frame ",
                                    message.challenged->challenge_frame, ')')};
}

Verdict other_identity(const Message& message) {
  if (!is_ue_register(message) || !message.set || !message.set->impi) return {};
  const bool set_is_certain =
      message.icv_is(Icv::good) || (message.challenged && message.challenged->made == message.set);
  const std::string impi = message.digest.text("username");
  if (!set_is_certain || impi.empty() || message.set->impi == Key(impi)) return {};
  return Departure{"5.2.2.2", cat("the REGISTER names the private identity ", clipped(impi, 80),
                                  ", which is not the one that was challenged")};
}

// A refresh would offer new ports, so this is the answer even if frames are missing.
Verdict other_call_id(const Message& message) {
  if (!is_ue_register(message) || !message.set) return {};
  const SaSet& set = *message.set;
  if (set.answered || set.accepted || !set.call_id || !has_response(message.digest) ||
      (set.nonce != Key(message.digest.get("nonce")) && !message.challenged) ||
      ports_in(message.sip.joined(Header::security_client)) != set.ue_ports ||
      set.call_id == Key(message.sip.value(Header::call_id))) {
    return {};
  }
  return Departure{"5.1.1.5.1",
                   cat("the answer does not have the Call-ID of its 401 (frame ", set.frame, ')')};
}

Verdict wrong_via(const Message& message) {
  if (!is_ue_register(message) || !message.set || !message.route.esp || message.route.esp->tunnel) {
    return {};
  }
  const net::Address& source = message.route.source.address;
  const auto named = net::Address::parse(message.sip.via().sent_by.host);
  if (!message.set->ue_in_via || source != message.set->ue || !named || named == source) return {};
  return Departure{"TS 33.203 7.1", cat("the protected REGISTER comes from ", source.text(),
                                        ", but its Via has ", named->text())};
}

Verdict wrong_response(const Message& message) {
  if (!message.first || !message.challenged) return {};
  if (!message.challenged->has_nonce(message.digest.get("nonce"))) {
    return Departure{"RFC 2617 3.2.2", "the answer does not have the nonce of its challenge"};
  }
  if (message.response != Response::wrong) return {};
  return Departure{"RFC 3310 3.3", "the response is not the digest that the challenge's RES gives"};
}

Verdict bad_auts(const Message& message) {
  if (!message.first || message.digest.get("auts").empty()) return {};
  const auto auts = to_octets<14>(from_base64(message.digest.get("auts")).value_or(Bytes()));
  if (!auts) return Departure{"RFC 3310 3.4", "auts is not the base64 of 14 bytes"};
  if (!message.challenge || !message.challenge->autn_good) return {};
  const aka::Secret& card = *message.card;
  const Octets<16>& rand = message.challenge->nonce.rand;
  if (aka::make_auts(card, rand, read_be<6>(*auts, 0) ^ aka::f5_star(card, rand)) == auts)
    return {};
  return Departure{"TS 33.102 6.3.3", "the MAC in AUTS is not the one that the card's key gives"};
}

constexpr std::array kUeRules{
    Rule{"no-security-client", offer_missing_at_first},
    Rule{"no-security-client", offer_missing_later, Rule::Then::pcscf_refuses},
    Rule{"security-client-differs", offer_differs, Rule::Then::pcscf_refuses},
    Rule{"security-verify-differs", verify_differs, Rule::Then::pcscf_refuses},
    Rule{"other-identity", other_identity, Rule::Then::pcscf_refuses},
    Rule{"wrong-via", wrong_via, Rule::Then::pcscf_refuses},
    Rule{"other-call-id", other_call_id, Rule::Then::scscf_refuses},
    Rule{"wrong-response", wrong_response, Rule::Then::scscf_refuses},
    Rule{"bad-auts", bad_auts},
};

}  // namespace

std::span<const Rule> ue_rules() { return kUeRules; }

}  // namespace imsreg::check
