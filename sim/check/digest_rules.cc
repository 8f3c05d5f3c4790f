#include "sim/check/digests.h"
#include "sim/check/fields.h"
#include "sim/check/mechanisms.h"
#include "sim/check/rules.h"

// SIP digest, with TLS and without (TS 33.203 annexes N and O).
namespace imsreg::check {
namespace {

bool is_first_forwarding(const Message& message) {
  return message.leaves_pcscf() && !message.exchange->from_network && !message.exchange->forwarded;
}

// A UE with the wrong password breaks no rule, so it must have shown that it has the right one.
Verdict wrong_digest(const Message& message) {
  if (!message.verdict.fails_at_network || message.verdict.fits_password ||
      message.user->proven_ha1 != Key(message.nonce->ha1)) {
    return {};
  }
  return Departure{"RFC 2617 3.2.2.1",
                   "the response is not the digest that the UE's earlier password gives"};
}

Verdict nonce_count_not_raised(const Message& message) {
  if (!repeats_nonce_count(message)) return {};
  return Departure{
      "RFC 2617 3.2.2",
      cat("the nonce count is ", nonce_count(message.digest).value_or(0), ", but was already ",
          message.nonce->count, " with this nonce (frame ", message.nonce->frame, ')')};
}

// With a mark that spares the challenge, the S-CSCF need not look at the response.
Verdict replay_accepted(const Message& message) {
  if (!message.is_200() || message.exchange->accepted) return {};
  const Exchange& exchange = *message.exchange;
  if (exchange.replays == 0 || !exchange.forwarded || spares_challenge(exchange.mark)) return {};
  return Departure{"TS 33.203 N.2.3",
                   cat("the network accepts a nonce count that it has accepted before (frame ",
                       exchange.replays, ')')};
}

Verdict wrong_rspauth(const Message& message) {
  if (!message.is_200() || message.exchange->rspauth_judged) return {};
  Exchange& exchange = *message.exchange;
  const std::string info = message.sip.joined(Header::authentication_info);
  const std::string_view rspauth = sip::Params(info, ',').get("rspauth");
  const bool missing =
      rspauth.empty() && exchange.answers_digest && message.sip.has(Header::p_associated_uri);
  const bool wrong =
      !rspauth.empty() && exchange.rspauth && octets_from_hex<16>(rspauth) != exchange.rspauth;
  exchange.rspauth_judged = missing || wrong;
  if (missing) {
    return Departure{"TS 33.203 N.2.1.1",
                     "the 200 has no rspauth, by which the UE would authenticate the network"};
  }
  if (!wrong) return {};
  return Departure{"RFC 2617 3.2.3", "rspauth is not the digest that the user's H(A1) gives"};
}

// Without TLS, only a proxy that shows itself as a P-CSCF is held to it.
Verdict digest_not_marked(const Message& message) {
  if (!is_first_forwarding(message) || mark_in(message.digest) != Mark::none) return {};
  const Exchange& exchange = *message.exchange;
  if (!message.challenged || !message.challenged->digest_challenge ||
      !message.sip.has(Header::p_visited_network_id))
    return {};
  return Departure{exchange.in_tls ? "TS 33.203 O.2.2" : "5.2.2.3",
                   "the P-CSCF forwards the answer to a digest challenge without "
                   "integrity-protected"};
}

Verdict digest_wrongly_marked(const Message& message) {
  if (!is_first_forwarding(message)) return {};
  const Exchange& exchange = *message.exchange;
  const Mark mark = mark_in(message.digest);
  const auto departure = [&](std::string_view clause, std::string_view but, std::uint64_t frame) {
    return Departure{clause, cat("integrity-protected is \"",
                                 clipped(message.digest.get("integrity-protected"), 20), "\", but ",
                                 but, " (frame ", frame, ')')};
  };
  // Over TCP, a device in front of the P-CSCF may have taken TLS off.
  const bool in_clear = exchange.guard == Guard::clear && !exchange.in_tls;
  if (iequals(message.digest.get("integrity-protected").substr(0, 4), "tls-") && in_clear &&
      iequals(first_via(message.sip).transport, "UDP")) {
    return departure("TS 33.203 O.1.4", "the REGISTER came in clear", exchange.frame);
  }
  if (exchange.in_tls && exchange.digest_proof && !is_of_tls(mark) && mark >= Mark::no) {
    return departure("TS 33.203 O.1.4", "the REGISTER came inside TLS", exchange.frame);
  }
  if (mark == Mark::yes && in_clear && exchange.digest_proof) {
    return departure("5.2.2.3", "the REGISTER came in clear", exchange.frame);
  }
  const auto& before = message.challenged;
  if (spares_challenge(mark) && before && before->forwarded && !spares_challenge(before->mark) &&
      !before->in_tls && !is_of_tls(before->mark) && message.user->last_200 < before->frame &&
      before->guard == Guard::clear) {
    return departure(is_of_tls(mark) ? "TS 33.203 O.2.2" : "5.2.2.3",
                     "no 200 has made an association since a REGISTER that had none",
                     before->frame);
  }
  return {};
}

Verdict outside_tls(const Message& message) {
  if (!message.first || message.side != Side::from_ue || !message.challenged ||
      !message.challenged->chose_tls || message.route.tls || message.route.esp ||
      iequals(message.sip.via().transport, "TLS")) {
    return {};
  }
  return Departure{"TS 33.203 O.2.2", cat("the answer is in clear, although the P-CSCF chose TLS "
                                          "for the challenged REGISTER (frame ",
                                          message.challenged->frame, ')')};
}

constexpr std::array kDigestRules{
    Rule{"wrong-response", wrong_digest},
    Rule{"nonce-count-not-raised", nonce_count_not_raised},
    Rule{"not-authenticated", replay_accepted},
    Rule{"wrong-rspauth", wrong_rspauth},
    Rule{"no-integrity-protected", digest_not_marked},
    Rule{"wrong-integrity-protected", digest_wrongly_marked},
    Rule{"outside-tls", outside_tls},
};

}  // namespace

std::span<const Rule> digest_rules() { return kDigestRules; }

}  // namespace imsreg::check
