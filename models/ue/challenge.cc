#include "models/ue/challenge.h"

#include <algorithm>

#include "models/aka/working.h"
#include "models/base/text.h"

namespace imsreg::ue {
namespace {

// RFC 2617 3.2.2: one of the challenge's choices, or none if it gave none.
std::string_view choose_qop(const sip::SplitParams& challenge) {
  for (const std::string_view qop : {"auth", "auth-int"}) {
    if (offers_qop(challenge, qop)) return qop;
  }
  return {};
}

// Without a password the response stays empty.
std::string authorization(Device& device, const sip::SplitParams& challenge,
                          std::optional<ByteView> password) {
  const std::string realm = challenge.text("realm");
  const std::string_view nonce = challenge.get("nonce");
  const std::string_view qop = password ? choose_qop(challenge) : "";
  const std::string cnonce = hex_digits<4>(device.random.next());
  constexpr std::string_view kFirstUse = "00000001";
  std::string response;
  if (password) {
    const std::string uri = cat("sip:", device.config.domain);
    const aka::DigestInput input{.username = device.member.impi,
                                 .realm = realm,
                                 .password = *password,
                                 .method = "REGISTER",
                                 .uri = uri,
                                 .nonce = nonce,
                                 .qop = qop,
                                 .nc = kFirstUse,
                                 .cnonce = cnonce};
    device.host.show_aka({aka::DigestMade{input}});
    response = aka::digest_response(input);
  }
  const std::string opaque = challenge.text("opaque");
  Credentials credentials{realm, nonce, response, aka::kAlgorithm, qop, kFirstUse, cnonce};
  if (challenge.has("opaque")) credentials.opaque = opaque;
  return write_authorization(device, credentials);
}

}  // namespace

sip::SplitParams challenge_in(const sip::Message& unauthorized) {
  return sip::SplitParams(
      sip::parse_digest(unauthorized.value(sip::Header::www_authenticate)).value_or(sip::Params()));
}

bool offers_qop(const sip::SplitParams& challenge, std::string_view qop) {
  const auto offered = sip::split(challenge.get("qop"), ',');
  return std::find(offered.begin(), offered.end(), qop) != offered.end();
}

// RFC 2617 3.2.2.
std::string write_authorization(const Device& device, const Credentials& credentials) {
  std::string out =
      cat("Digest username=", sip::quote(device.member.impi),
          ", realm=", sip::quote(credentials.realm), ", uri=\"sip:", device.config.domain,
          "\", nonce=", sip::quote(credentials.nonce), ", response=\"", credentials.response, '"',
          credentials.algorithm.empty() ? "" : ", algorithm=", credentials.algorithm);
  if (!credentials.qop.empty()) {
    append_text(out, ", qop=", credentials.qop, ", nc=", credentials.nc, ", cnonce=\"",
                credentials.cnonce, '"');
  }
  if (credentials.opaque) append_text(out, ", opaque=", sip::quote(*credentials.opaque));
  return out;
}

// 5.1.1.2.2.
std::string initial_authorization(const Device& device) {
  return write_authorization(device, {.realm = device.config.domain});
}

KeptAuthorization::KeptAuthorization(const Device& device, std::string_view text) {
  const std::string initial = initial_authorization(device);
  shared_ = static_cast<std::size_t>(
      std::mismatch(text.begin(), text.end(), initial.begin(), initial.end()).first - text.begin());
  rest_ = text.substr(shared_);
}

std::string KeptAuthorization::text(const Device& device) const {
  return cat(std::string_view(initial_authorization(device)).substr(0, shared_), rest_);
}

std::optional<Answer> answer_challenge(Device& device, const sip::Message& unauthorized) {
  const sip::SplitParams challenge = challenge_in(unauthorized);
  if (!iequals(challenge.get("algorithm"), aka::kAlgorithm)) return std::nullopt;
  const auto nonce = aka::decode_nonce(challenge.get("nonce"));
  if (!nonce) return std::nullopt;

  const auto result = device.member.usim.authenticate(nonce->rand, nonce->autn);
  const auto* failure = std::get_if<aka::SyncFailure>(&result);
  device.host.show_aka(
      {aka::ChallengeRead{device.member.usim.secret(), *nonce,
                          failure != nullptr ? std::optional(failure->auts) : std::nullopt}});
  if (const auto* accepted = std::get_if<aka::Accepted>(&result)) {
    device.host.report(Step{
        "network_authenticated",
        {"5.1.1.5.1", "AUTN has the right MAC and a fresh SQN, so the card gives RES, CK and IK"}});
    return Answer{authorization(device, challenge, accepted->res), *accepted};
  }
  if (failure != nullptr) {
    device.host.report(
        Step{"sync_failure",
             {"5.1.1.5.3", "the SQN in AUTN is out of range, so the card sends its own in AUTS"}});
    // RFC 3310 3.4: the password is empty.
    return Answer{cat(authorization(device, challenge, ByteView()), ", auts=\"",
                      to_base64(failure->auts), '"')};
  }
  device.host.report(
      Step{"mac_failure",
           {"5.1.1.5.3", "the MAC in AUTN is wrong, so the network does not know the card's key"}});
  return Answer{authorization(device, challenge, std::nullopt)};
}

}  // namespace imsreg::ue
