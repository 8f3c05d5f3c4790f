#include "models/ue/digest_client.h"

#include "models/aka/working.h"
#include "models/base/text.h"
#include "models/ue/challenge.h"

namespace imsreg::ue {

// RFC 2617 3.2.1: without an algorithm it is MD5.
bool is_digest_challenge(const sip::Message& unauthorized) {
  const sip::SplitParams challenge = challenge_in(unauthorized);
  return !challenge.get("nonce").empty() &&
         (!challenge.has("algorithm") || iequals(challenge.get("algorithm"), "MD5"));
}

void DigestClient::begin(bool initial) {
  challenged_ = false;
  if (initial) challenge_.reset();
}

// RFC 2617 3.2.2.1. For rspauth the method is empty (3.2.3).
std::string DigestClient::digest(std::string_view method,
                                 std::optional<std::string_view> received) const {
  const std::string uri = cat("sip:", device_.config.domain);
  const std::string count = hex_digits<4>(challenge_->count);
  aka::DigestInput input{.username = device_.member.impi,
                         .realm = challenge_->realm,
                         .password = as_bytes(device_.member.password.view()),
                         .method = method,
                         .uri = uri,
                         .nonce = challenge_->nonce,
                         .qop = challenge_->qop ? "auth" : "",
                         .nc = count,
                         .cnonce = challenge_->cnonce};
  const std::string ha1 = aka::digest_ha1(input);
  input.ha1 = ha1;
  device_.host.show_aka({aka::DigestMade{input, received}});
  return aka::digest_response(input);
}

// RFC 2617 3.2.2.
std::string DigestClient::authorization() {
  if (!challenge_) return initial_authorization(device_);
  Challenge& challenge = *challenge_;
  ++challenge.count;
  challenge.cnonce = hex_digits<4>(device_.random.next());
  return write_authorization(device_, {.realm = challenge.realm,
                                       .nonce = challenge.nonce,
                                       .response = digest("REGISTER"),
                                       .algorithm = "MD5",
                                       .qop = challenge.qop ? "auth" : "",
                                       .nc = hex_digits<4>(challenge.count),
                                       .cnonce = challenge.cnonce,
                                       .opaque = challenge.opaque});
}

std::optional<Outcome> DigestClient::on_401(const sip::Message& unauthorized) {
  if (!is_digest_challenge(unauthorized)) {
    return Outcome{.kind = Outcome::Kind::unusable_challenge,
                   .cause = {"RFC 2617 3.2.1", "the 401 holds no nonce for an MD5 digest"}};
  }
  const sip::SplitParams given = challenge_in(unauthorized);
  const bool qop = offers_qop(given, "auth");
  if (given.has("qop") && !qop) {
    return Outcome{.kind = Outcome::Kind::unusable_challenge,
                   .cause = {"TS 33.203 N.2.1.1", "the challenge does not offer the qop auth"}};
  }
  challenge_ = Challenge{.realm = given.text("realm"), .nonce = given.text("nonce"), .qop = qop};
  if (given.has("opaque")) challenge_->opaque = given.text("opaque");
  challenged_ = true;
  device_.host.report(
      iequals(given.get("stale"), "true")
          ? Step{"stale_nonce",
                 {"TS 33.203 N.2.3",
                  "the password was right but the nonce is spent, so the UE answers the new one"}}
          : Step{"digest_answered",
                 {"TS 33.203 N.2.1.1", "the UE hashes its password with the nonce of the 401"}});
  return std::nullopt;
}

// RFC 2617 3.2.3; TS 33.203 N.2.2.2.
std::optional<Outcome> DigestClient::on_2xx(const sip::Message& ok, bool binds) {
  if (!challenge_) return std::nullopt;
  const std::string text = cat("Digest ", ok.joined(sip::Header::authentication_info));
  const sip::SplitParams info(sip::parse_digest(text).value_or(sip::Params()));
  if (info.has("rspauth")) {
    if (!iequals(info.get("rspauth"), digest("", info.get("rspauth")))) {
      return Outcome{.kind = Outcome::Kind::impostor,
                     .cause = {"TS 33.203 N.2.2.2",
                               "rspauth in the 200 is wrong, so the network does not know the "
                               "password"}};
    }
    device_.host.report(Step{
        "network_authenticated",
        {"TS 33.203 N.2.1.1", "rspauth in the 200 shows that the network knows the password"}});
  } else if (challenged_ && binds) {
    return Outcome{
        .kind = Outcome::Kind::impostor,
        .cause = {"TS 33.203 N.2.2.2", "the 200 has no rspauth by which to know the network"}};
  }
  if (!info.get("nextnonce").empty() && info.text("nextnonce") != challenge_->nonce) {
    challenge_->nonce = info.text("nextnonce");
    challenge_->count = 0;
    device_.host.report(Step{
        "next_nonce", {"RFC 2617 3.2.3", "the next REGISTER will answer the 200's nextnonce"}});
  }
  return std::nullopt;
}

Cause DigestClient::why_forbidden() const {
  if (challenged_) {
    return {"TS 33.203 N.2.2.1",
            "the network refused the digest: most likely the password is not the subscription's"};
  }
  if (challenge_) return {};
  return {"TS 33.203 N.2.1.1",
          "the network refused without a challenge: it does not know the identity, or does not "
          "allow this user SIP digest from here"};
}

}  // namespace imsreg::ue
