#include "models/scscf/aka_authenticator.h"

#include "models/aka/working.h"
#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::scscf {
namespace {

using diameter::AssignmentType;
using sip::Header;

constexpr std::size_t kAutsSize = 14;

bool is_complete(const diameter::AuthData& vector) {
  return vector.scheme == diameter::kAkaScheme && vector.authenticate.size() == 32 &&
         !vector.authorization.empty() && vector.ck.size() == 16 && vector.ik.size() == 16;
}

}  // namespace

void AkaAuthenticator::on_register(const Register& request) {
  const auto running = challenges_.find(request->impi);
  if (running != challenges_.end() && answers(*request, running->second)) {
    on_answer(request, running->second);
  } else if (request->protection == Protection::yes) {
    on_protected(request, running != challenges_.end());
  } else {
    challenge(request, {"5.4.1.2.1", "an unprotected REGISTER is always challenged"});
  }
}

// The first case of 5.4.1.2.2: no authentication is going on, or none that this REGISTER knows of.
void AkaAuthenticator::on_protected(const Register& request, bool challenge_is_running) {
  const User* user = context().users.find(request->impi);
  if (user == nullptr) {
    request->incoming->reject(
        500, {"5.4.1.2.3A", "the REGISTER is protected, but this S-CSCF does not know the user"});
    return;
  }
  if (user->security != Security::aka) return request->incoming->reject(403, kOtherMechanism);
  const Proof proof{Security::aka, Proof::Basis::protection};
  if (registrar().answer_copy(*request, proof)) return;
  // Step 2.
  if (const auto cause = reason_to_challenge(*request, *user, challenge_is_running)) {
    challenge(request, *cause);
  } else {
    registrar().admit(request, proof);
  }
}

// A deregistration or a fetch is believed for its protection: it gains the sender no more time.
std::optional<Cause> AkaAuthenticator::reason_to_challenge(const RegisterRequest& request,
                                                           const User& user,
                                                           bool challenge_is_running) const {
  if (reports_failure(request)) {
    return Cause{"TS 33.203 6.1.2.3", "the UE rejects a challenge that is no longer running"};
  }
  if (!user.has_proved(request.credentials.get("nonce"))) {
    return Cause{"5.4.1.2.2", "no authentication has succeeded with this REGISTER's nonce"};
  }
  if (!request.binds()) return std::nullopt;
  if (challenge_is_running) {
    return Cause{"TS 33.203 6.1.2.3", "this REGISTER does not answer the running challenge"};
  }
  return reason_to_reauthenticate(user);
}

// The second case: reg-await-auth is running. The status of a failure is that of 5.4.1.2.3A.
void AkaAuthenticator::on_answer(const Register& request, const Challenge& running) {
  // Step 2.
  if (request->call_id != running.call_id) {
    request->incoming->reject(403, {"5.4.1.2.2", "the answer's Call-ID is not the challenge's"});
    return;
  }
  // Step 3.
  const Challenge challenge = take(request->impi);
  // Steps 4 and 5.
  if (verify(request, challenge)) {
    registrar().admit(request, {Security::aka, Proof::Basis::authentication});
  }
}

// 5.4.1.2.1.
void AkaAuthenticator::challenge(const Register& request, const Cause& cause) {
  // No vector is spent on a REGISTER that is bound to fail.
  if (reject_too_brief(*request, context().config)) return;
  if (challenges_.erase(request->impi) != 0) {
    context().host.report(Step{
        "challenge_abandoned",
        {"TS 33.203 6.1.2.3", "a new REGISTER is challenged, so the last challenge has failed"},
        request->impi});
  }
  fetch_vector(request, cause, {});
}

// TS 33.203 6.1.1: a vector serves one challenge, so none is stored.
void AkaAuthenticator::fetch_vector(const Register& request, const Cause& cause,
                                    const Bytes& rand_and_auts) {
  const diameter::Mar mar{
      request->impi,
      request->impu,
      context().uri,
      {.scheme = std::string(diameter::kAkaScheme), .authorization = rand_and_auts}};
  context().hss.ask(
      mar, request->random("mar"),
      [this, request, cause, resynchronising = !rand_and_auts.empty()](const diameter::Maa* maa) {
        if (resynchronising && maa != nullptr && maa->result == diameter::kUnableToComply) {
          refuse(*request, {"TS 33.203 6.1.3", "the HSS did not accept the AUTS"});
        } else if (maa != nullptr && maa->data.scheme == diameter::kGibaScheme &&
                   includes(context().config.security, Security::giba)) {
          require_early_security(*request);
        } else if (!reject_for_hss(*request, maa != nullptr ? &maa->result : nullptr)) {
          send_challenge(*request, cause, maa->data);
        }
      });
}

// D.6. Error-Info has to begin with a URI (RFC 3261 20.18), so the text is also a parameter.
void AkaAuthenticator::require_early_security(const RegisterRequest& request) const {
  sip::Draft response = request.response(401, context().config);
  response.add(Header::error_info,
               R"(<data:,Early%20security%20required>;text="Early security required")");
  request.incoming->reject(response, {"D.6", "the user has a SIM, and so has to use GIBA"});
}

void AkaAuthenticator::send_challenge(const RegisterRequest& request, const Cause& cause,
                                      const diameter::AuthData& vector) {
  if (!is_complete(vector)) {
    request.incoming->reject(500, {"TS 33.203 6.1.1", "the HSS sent no whole AKA vector"});
    return;
  }
  const Config& config = context().config;
  const auto entry = challenges_.try_emplace(request.impi).first;
  Challenge& challenge = entry->second;
  challenge.impu = request.impu;
  std::copy_n(vector.authenticate.begin(), 16, challenge.nonce.rand.begin());
  std::copy_n(vector.authenticate.begin() + 16, 16, challenge.nonce.autn.begin());
  challenge.nonce_text = aka::encode_nonce(challenge.nonce);
  challenge.xres = vector.authorization;
  challenge.call_id = request.call_id;
  context().host.show_aka(
      {aka::VectorReceived{challenge.nonce, challenge.xres, vector.ck, vector.ik}});
  challenge.reg_await_auth.start(context().host, timer_names::kRegAwaitAuth,
                                 config.timers.reg_await_auth,
                                 [this, impi = &entry->first] { time_out(std::string(*impi)); });

  sip::Draft response = request.response(401, config);
  response.add(Header::www_authenticate, "Digest realm=", sip::quote(config.domain), ", nonce=\"",
               challenge.nonce_text, "\", algorithm=", aka::kAlgorithm,
               config.qop ? ", qop=\"auth\"" : "", ", ik=\"", to_hex(vector.ik), "\", ck=\"",
               to_hex(vector.ck), '"');
  send_401(request, response, cause);
}

// A UE that has not seen the challenge repeats the nonce that it last authenticated with; any other
// protected REGISTER is held to the challenge. A UE that rejects a challenge has no keys from it,
// so only then may the answer be unprotected.
bool AkaAuthenticator::answers(const RegisterRequest& request, const Challenge& challenge) const {
  const std::string_view nonce = request.credentials.get("nonce");
  if (nonce == challenge.nonce_text) {
    return request.protection == Protection::yes || reports_failure(request);
  }
  const User* user = context().users.find(request.impi);
  return request.protection == Protection::yes && (user == nullptr || !user->has_proved(nonce));
}

bool AkaAuthenticator::reports_failure(const RegisterRequest& request) {
  const sip::SplitParams& credentials = request.credentials;
  return credentials.has("auts") ||
         (!credentials.get("nonce").empty() && credentials.get("response").empty());
}

AkaAuthenticator::Challenge AkaAuthenticator::take(const std::string& impi) {
  Challenge challenge = std::move(challenges_.extract(impi).mapped());
  challenge.reg_await_auth.stop();
  return challenge;
}

bool AkaAuthenticator::verify(const Register& request, const Challenge& challenge) {
  const sip::SplitParams& credentials = request->credentials;
  if (credentials.has("auts")) {
    const auto auts = from_base64(credentials.get("auts"));
    if (!auts || auts->size() != kAutsSize) {
      refuse(*request, {"RFC 3310 3.4", "the auts parameter is not an AUTS"});
      return false;
    }
    Bytes rand_and_auts = to_bytes(challenge.nonce.rand);
    append(rand_and_auts, *auts);
    fetch_vector(request, {"TS 33.203 6.1.3", "the HSS has made a vector that fits the card's SQN"},
                 rand_and_auts);
  } else if (credentials.get("response").empty()) {
    refuse(*request, {"TS 33.203 6.1.2.2", "the UE could not verify the network's MAC"});
  } else if (!iequals(credentials.get("algorithm"), aka::kAlgorithm)) {
    refuse(*request, {"5.4.1.2.2", "the answer's algorithm is not AKAv1-MD5"});
  } else if (credentials.get("nonce") != challenge.nonce_text) {
    refuse(*request, {"5.4.1.2.2", "the answer's nonce is not the challenge's"});
  } else if (!is_expected(*request, challenge)) {
    refuse(*request, {"TS 33.203 6.1.2.1", "the response is not the one that XRES gives"});
  } else {
    context().host.report(Step{
        "authenticated", {"5.4.1.2.2", "the response is the one that XRES gives"}, request->impi});
    return true;
  }
  return false;
}

// RFC 3310 3.3. The digest covers the `uri` that the UE wrote; the I-CSCF has since changed the
// Request-URI. RFC 2617 3.2.2 lets a client leave out a qop that was offered.
bool AkaAuthenticator::is_expected(const RegisterRequest& request,
                                   const Challenge& challenge) const {
  const sip::SplitParams& credentials = request.credentials;
  const std::string_view qop = credentials.get("qop");
  if (!qop.empty() && !(context().config.qop && qop == "auth")) return false;
  const std::string uri = credentials.text("uri");
  const std::string cnonce = credentials.text("cnonce");
  const aka::DigestInput input{.username = request.impi,
                               .realm = context().config.domain,
                               .password = challenge.xres,
                               .method = "REGISTER",
                               .uri = uri,
                               .nonce = credentials.get("nonce"),
                               .qop = qop,
                               .nc = credentials.get("nc"),
                               .cnonce = cnonce};
  const std::string_view response = credentials.get("response");
  context().host.show_aka({aka::DigestMade{input, response}});
  return response == aka::digest_response(input);
}

void AkaAuthenticator::time_out(const std::string& impi) {
  const Challenge challenge = take(impi);
  fail(impi, challenge.impu, AssignmentType::authentication_timeout,
       context().host.random("timeout").fork(impi).fork(as_text(challenge.nonce.rand)),
       {"TS 33.203 6.1.2.3", "reg-await-auth ran out before the challenge was answered"});
}

}  // namespace imsreg::scscf
