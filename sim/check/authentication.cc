#include "sim/check/authentication.h"

#include "sim/check/agreement.h"
#include "sim/check/fields.h"

namespace imsreg::check {
namespace {

constexpr Doubt kNoCard{"AUTN", "it takes the card's key; give it with --key and --op"};
constexpr Doubt kOtherCard{"AUTN",
                           "it does not verify under the given key, which may be another card's, "
                           "or have OP and OPc mixed up"};
constexpr Doubt kNoRes{"the response to a challenge",
                       "it takes the card's key, or the MAA with the expected RES"};
constexpr Doubt kNoChallenge{"the response in a REGISTER",
                             "it does not verify, but the capture does not show that it is a fresh "
                             "answer to a challenge"};
constexpr Doubt kNotAka{"the authentication", "only AKAv1-MD5 and MD5 can be verified"};

// Some cards are set to give only half of Milenage's RES.
bool fits_card(Answer& answer, const Challenge& challenge) {
  return challenge.autn_good &&
         (answer.fits(ByteView(challenge.card->res).first(4)) || answer.fits(challenge.card->res));
}

// A 401 may hold several challenges, and the UE chooses.
Challenges::List note_challenges(const Message& message, Knowledge& known) {
  Exchange& exchange = *message.exchange;
  // Of the 401s after a failover, the one that reaches the UE counts.
  const bool counts = !exchange.challenge_reached_ue || message.side == Side::to_ue;
  if (counts) {
    exchange.nonce = Key(message.digest.get("nonce"));
    exchange.nonces.clear();
  }
  Challenges::List challenges;
  for (const sip::SplitParams& digest : digests_of(message.sip)) {
    if (counts) exchange.nonces.emplace_back(digest.get("nonce"));
    const auto challenge = known.challenges.in(digest);
    if (!challenge) continue;
    if (const auto keys = keys_in(digest)) add_keys(*challenge, *keys);
    if (const auto ue = source_in(first_via(message.sip))) known.challenges.aim(challenge, *ue);
    if (exchange.from_ue) known.challenges.aim(challenge, exchange.source.address);
    challenges.push_back(challenge);
  }
  return challenges;
}

}  // namespace

void read_authentication(Message& message, Knowledge& known) {
  if (!message.is_register() && !message.is_401()) return;
  message.challenge = known.challenges.in(message.digest);
  if (!message.first || !message.challenge || !has_response(message.digest)) return;
  const Challenge& challenge = *message.challenge;
  if (!is_version_1(message.digest) || (!challenge.autn_good && challenge.xres.empty())) return;
  Answer answer(message.sip, message.digest);
  const bool right =
      fits_card(answer, challenge) || (!challenge.xres.empty() && answer.fits(challenge.xres));
  message.response = right ? Response::right : Response::wrong;
}

void follow_challenge(const Message& message, Knowledge& known) {
  Exchange& exchange = *message.exchange;
  const std::uint64_t frame = message.route.frame;
  const bool is_aka = names_aka(message.digest);
  if (message.digest.has("nonce") && !exchange.nonce &&
      !(is_aka ? is_version_1(message.digest) : names_md5(message.digest))) {
    known.report.cannot_judge(kNotAka, frame);
  }
  if (const auto& challenge = message.challenge) {
    if (challenge->autn_good) message.user->card_fits = true;
    if (!challenge->sent && !challenge->autn_good) {
      known.report.cannot_judge(challenge->card ? kOtherCard : kNoCard, frame);
    }
    challenge->sent = true;
  }

  const Challenges::List challenges = note_challenges(message, known);
  if (message.side != Side::to_ue) return;
  exchange.challenged_twice = exchange.challenge_reached_ue;
  exchange.challenge_reached_ue = true;
  exchange.challenge_frame = frame;
  announce_set(message, known);
  for (const auto& challenge : challenges) {
    if (exchange.made) challenge->set = exchange.made;
  }
  if (message.challenge && known.challenges.card()) {
    known.story.aka(true, {aka::ChallengeRead{*known.challenges.card(), message.challenge->nonce}},
                    message.challenge->autn_good ? "AUTN verifies under the given key"
                                                 : "AUTN does not verify under the given key");
  }
}

void follow_answer(const Message& message, Knowledge& known) {
  if (!message.first) return;
  Registration& registration = *message.exchange->registration;
  if (!has_response(message.digest)) return;
  if (message.challenged) registration.aka_verified = false;
  if (message.challenged && message.challenged->nonces.size() > 1) {
    if (!is_version_1(message.digest) && !message.nonce) {
      known.report.cannot_judge(kNotAka, message.route.frame);
    }
    const auto& set = message.challenged->made;
    if (set && message.challenge && message.challenge->set.lock() == set) {
      set->challenge = message.challenge;
      set->nonce = message.digest.get("nonce");
    }
  }
  if (!message.challenge) return;

  const Challenge& challenge = *message.challenge;
  const std::uint64_t frame = message.route.frame;
  if (message.response == Response::unknown) {
    if (message.challenged && is_version_1(message.digest))
      known.report.cannot_judge(kNoRes, frame);
    return;
  }
  if (message.response == Response::wrong && !message.challenged) {
    if (!registration.aka_verified) known.report.cannot_judge(kNoChallenge, frame);
    return;
  }
  Answer answer(message.sip, message.digest);
  if (fits_card(answer, challenge)) {
    registration.aka_verified = message.user->card_fits = true;
  } else if (!challenge.xres.empty()) {
    answer.input.password = challenge.xres;
  }
  if (!message.challenged) return;
  known.story.aka(
      false, {aka::DigestMade{answer.input, answer.response}},
      message.response == Response::right ? "The response is right" : "The response is wrong");
}

}  // namespace imsreg::check
