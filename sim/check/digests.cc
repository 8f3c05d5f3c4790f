#include "sim/check/digests.h"

#include "sim/check/fields.h"
#include "sim/check/knowledge.h"
#include "sim/check/mechanisms.h"

namespace imsreg::check {
namespace {

constexpr Doubt kNoPassword{
    "the response to a digest challenge",
    "it takes the password, or the MAA with H(A1); give it with --password"};
constexpr Doubt kOtherPassword{"the response to a digest challenge",
                               "it does not verify under the given password, which may be another "
                               "user's"};
constexpr Doubt kUesPassword{"whether a wrong digest is a fault",
                             "the response does not fit the HSS's H(A1); the UE may just have "
                             "another password"};

}  // namespace

bool names_md5(const sip::SplitParams& digest) {
  return !digest.has("algorithm") || iequals(digest.get("algorithm"), "MD5");
}

std::optional<std::uint32_t> nonce_count(const sip::SplitParams& credentials) {
  const auto count = octets_from_hex<4>(credentials.get("nc"));
  return count ? std::optional(read_be<4>(*count, 0)) : std::nullopt;
}

// An answer under AKA need not name its algorithm, so one without any counts only if its 401 does.
void Digests::read(Message& message) {
  const sip::SplitParams& credentials = message.digest;
  if (!message.first || message.challenge || !has_response(credentials) ||
      !names_md5(credentials)) {
    return;
  }
  const Key key = Key::of({credentials.get("nonce"), message.user->impi});
  message.nonce = credentials.has("algorithm") ? nonces_.find_or_add(key, 64) : nonces_.find(key);
  if (!message.nonce) return;

  Answer answer(message.sip, credentials);
  DigestVerdict& verdict = message.verdict;
  if (password_) {
    verdict.fits_password = answer.fits(as_bytes(*password_));
    if (verdict.fits_password) verdict.ha1 = aka::digest_ha1(answer.input);
  }
  // Only the MAA that led to this very nonce is sure to be what the S-CSCF goes by.
  const std::string& sure = message.nonce->ha1;
  answer.input.ha1 = sure.empty() ? message.user->from_hss.ha1 : sure;
  if (answer.input.ha1.empty()) return;
  if (answer.fits({})) {
    verdict.ha1 = answer.input.ha1;
  } else {
    verdict.fails_at_network = !sure.empty();
  }
}

void Digests::follow_challenge(const Message& message) {
  const FromHss& from_hss = message.user->from_hss;
  if (!message.digest.has("nonce") || !names_md5(message.digest)) return;
  const auto nonce =
      nonces_.find_or_add(Key::of({message.digest.get("nonce"), message.user->impi}), 64);
  if (nonce->ha1.empty() && from_hss.frame > message.exchange->frame) nonce->ha1 = from_hss.ha1;
  message.exchange->digest_challenge = true;
}

void Digests::follow_answer(const Message& message, Knowledge& known) {
  if (!message.nonce) return;
  Exchange& exchange = *message.exchange;
  DigestNonce& nonce = *message.nonce;
  const DigestVerdict& verdict = message.verdict;
  const std::uint64_t frame = message.route.frame;
  exchange.digest_proof = true;
  exchange.answers_digest = message.challenged && message.challenged->digest_challenge;
  if (exchange.answers_digest) excuse_missing_mark(*message.challenged, known.report);
  if (exchange.answers_digest && verdict.fails_at_network) exchange.unfit_to_accept = frame;

  if (const auto count = nonce_count(message.digest)) {
    if (const auto before = nonce.exchange.lock();
        before && before->accepted && before->proved && repeats_nonce_count(message)) {
      exchange.replays = nonce.frame;
    }
    if (*count >= nonce.count) {
      nonce = {nonce.ha1,
               *count,
               frame,
               message.sip.value(Header::call_id),
               message.sip.cseq().number,
               message.exchange};
    }
  }

  exchange.registration->digest_verified = verdict.fits_password;
  Answer answer(message.sip, message.digest);
  answer.input.ha1 = verdict.ha1.empty() ? nonce.ha1 : verdict.ha1;
  if (!answer.input.ha1.empty()) {
    known.story.aka(false, {aka::DigestMade{answer.input, answer.response}},
                    verdict.ha1.empty() ? "The response is wrong" : "The response is right");
  }
  if (!verdict.ha1.empty()) {
    message.user->proven_ha1 = verdict.ha1;
    // RFC 2617 3.2.3.
    answer.input.method = {};
    if (!verdict.fails_at_network && !iequals(answer.input.qop, "auth-int")) {
      exchange.rspauth = octets_from_hex<16>(aka::digest_response(answer.input));
    }
  } else if (!verdict.fails_at_network) {
    known.report.cannot_judge(password_ ? kOtherPassword : kNoPassword, frame);
  } else if (message.user->proven_ha1 != Key(nonce.ha1)) {
    known.report.cannot_judge(kUesPassword, frame);
  }
}

// A lower count shows nothing if its request may have been overtaken.
bool repeats_nonce_count(const Message& message) {
  const auto count = message.nonce ? nonce_count(message.digest) : std::nullopt;
  if (!count || message.nonce->frame == 0) return false;
  const DigestNonce& nonce = *message.nonce;
  if (nonce.call_id != Key(message.sip.value(Header::call_id))) return *count == nonce.count;
  return message.sip.cseq().number > nonce.cseq && *count <= nonce.count;
}

}  // namespace imsreg::check
