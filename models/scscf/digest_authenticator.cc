#include "models/scscf/digest_authenticator.h"

#include <algorithm>
#include <utility>

#include "models/aka/working.h"
#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::scscf {
namespace {

constexpr std::size_t kMaxNonces = 16;  // Of one user.
constexpr Cause kWrongDigest{"TS 33.203 N.2.2.1", "the response is not the one that H(A1) gives"};
constexpr Cause kNoDigest{"TS 33.203 N.2.1.1", "the REGISTER has no response to a challenge"};
constexpr Cause kExpiredNonce{"TS 33.203 N.2.3", "the response is right, but its nonce is too old"};
constexpr Cause kUnknownNonce{"TS 33.203 N.2.3",
                              "the response is right, but its nonce is no longer known here"};

// RFC 2617 3.2.2: eight hex digits. Zero, which no request may count, if it is anything else.
std::uint32_t nonce_count(const RegisterRequest& request) {
  const auto bytes = from_hex(request.credentials.get("nc"));
  return bytes && bytes->size() == 4 ? read_be<4>(*bytes, 0) : 0;
}

// The parameters that a response and an rspauth are made of. The digest covers the `uri` that the
// UE wrote; the I-CSCF has since changed the Request-URI.
struct Digested {
  Digested(const RegisterRequest& request, const DigestVector& vector, std::string_view method)
      : uri(request.credentials.text("uri")),
        cnonce(request.credentials.text("cnonce")),
        input{.username = request.impi,
              .realm = vector.realm,
              .method = method,
              .uri = uri,
              .nonce = request.credentials.get("nonce"),
              .qop = "auth",
              .nc = request.credentials.get("nc"),
              .cnonce = cnonce,
              .ha1 = vector.ha1} {}
  Digested(const Digested&) = delete;
  Digested& operator=(const Digested&) = delete;

  std::string uri;
  std::string cnonce;
  aka::DigestInput input;
};

// RFC 2617 3.2.3: rspauth is a response with no method, by which the UE authenticates the network.
std::string authentication_info(const RegisterRequest& request, const DigestVector& vector) {
  const Digested digested(request, vector, "");
  return cat("qop=auth, rspauth=\"", aka::digest_response(digested.input),
             "\", cnonce=", sip::quote(digested.cnonce), ", nc=", digested.input.nc);
}

void keep_nonce(std::vector<UsedNonce>& nonces, UsedNonce nonce) {
  const auto known = std::find_if(nonces.begin(), nonces.end(),
                                  [&](const UsedNonce& one) { return one.text == nonce.text; });
  if (known != nonces.end()) {
    nonce.count = std::max(nonce.count, known->count);
    nonces.erase(known);
  }
  if (nonces.size() == kMaxNonces) nonces.erase(nonces.begin());
  nonces.push_back(std::move(nonce));
}

// The UE's Via has its branch, and the source that the P-CSCF has put in.
std::uint64_t fingerprint_of(const RegisterRequest& request) {
  const auto vias = request.message().list(sip::Header::via);
  return digest_of(cat(request.credentials.get("response"), vias.empty() ? "" : vias.back()));
}

// Only the P-CSCF's failover may bring a nonce count twice. From elsewhere or later it is a replay.
bool was_just_admitted(const Credentials& kept, const RegisterRequest& request, Time now) {
  const std::uint64_t fingerprint = fingerprint_of(request);
  return std::any_of(kept.admitted.begin(), kept.admitted.end(), [&](const Admitted& one) {
    return one.fingerprint == fingerprint && now < one.until;
  });
}

void note_admitted(Credentials& kept, const RegisterRequest& request, Time now, Duration window) {
  std::erase_if(kept.admitted, [&](const Admitted& one) { return one.until <= now; });
  if (kept.admitted.size() == kMaxNonces) kept.admitted.erase(kept.admitted.begin());
  kept.admitted.push_back({fingerprint_of(request), now + window});
}

bool has_vector(const User* user) {
  return user != nullptr && user->uses_digest() && user->credentials;
}

}  // namespace

void DigestAuthenticator::on_register(const Register& request) {
  if (!request->has_response()) return challenge(request, kNoDigest);
  const auto running = challenges_.find(request->impi);
  if (running != challenges_.end() &&
      running->second.nonce.text == request->credentials.get("nonce")) {
    return on_answer(request);
  }
  if (User* user = context().users.find(request->impi); has_vector(user)) {
    on_later_response(request, *user);
  } else if (request->is_associated()) {
    request->incoming->reject(
        500, {"5.4.1.2.3A", "the P-CSCF knows the user as registered, but this S-CSCF does not"});
  } else {
    challenge(request, {"TS 33.203 N.2.1.1", "the response is not to a challenge that is running"});
  }
}

// SM9 of N.2.1.1.
void DigestAuthenticator::on_answer(const Register& request) {
  if (request->call_id != challenges_.at(request->impi).call_id) {
    request->incoming->reject(403, {"5.4.1.2.2", "the answer's Call-ID is not the challenge's"});
    return;
  }
  Challenge challenge = std::move(challenges_.extract(request->impi).mapped());
  challenge.reg_await_auth.stop();
  if (!is_right(*request, challenge.vector)) {
    refuse(*request, kWrongDigest);
  } else if (has_expired(challenge.nonce)) {
    send_challenge(*request, challenge.vector, kExpiredNonce, true);
  } else {
    admit(request, challenge.vector, std::move(challenge.nonce), Proof::Basis::authentication);
  }
}

// A registered UE answers its last challenge again, with a higher nonce count. The count may skip,
// since a REGISTER can be lost.
void DigestAuthenticator::on_later_response(const Register& request, User& user) {
  if (user.security == Security::digest_tls && request->digest_variant() != Security::digest_tls) {
    return challenge(
        request,
        {"TS 33.203 O.4.3",
         "the user registered inside TLS, and nothing says that this REGISTER came that way"});
  }
  const DigestVector& vector = user.credentials->digest;
  std::vector<UsedNonce>& nonces = user.credentials->nonces;
  const auto nonce = std::find_if(nonces.begin(), nonces.end(), [&](const UsedNonce& one) {
    return one.text == request->credentials.get("nonce");
  });
  if (!is_right(*request, vector)) return refuse(*request, kWrongDigest);
  const auto add_info = [&](User& /*user*/, sip::Draft& response) {
    response.add(sip::Header::authentication_info, authentication_info(*request, vector));
  };
  if (was_just_admitted(*user.credentials, *request, context().host.now()) &&
      registrar().answer_copy(*request, {user.security, Proof::Basis::protection, add_info})) {
    return;
  }
  if (nonce == nonces.end()) return send_challenge(*request, vector, kUnknownNonce, true);
  if (has_expired(*nonce)) return send_challenge(*request, vector, kExpiredNonce, true);
  if (nonce_count(*request) <= nonce->count) {
    return send_challenge(
        *request, vector,
        {"TS 33.203 N.2.3", "the nonce count has been used before, so this may be a replay"}, true);
  }
  nonce->count = nonce_count(*request);
  // N.2.4.
  if (const auto cause = request->binds() ? reason_to_reauthenticate(user) : std::nullopt) {
    return challenge(request, *cause);
  }
  // O.2.3: while the P-CSCF says `pending`, it is the digest alone that vouches for the sender.
  const bool is_known = request->is_associated() && request->digest_variant() == user.security;
  admit(request, vector, *nonce,
        is_known ? Proof::Basis::protection : Proof::Basis::authentication);
}

void DigestAuthenticator::admit(const Register& request, const DigestVector& vector,
                                UsedNonce nonce, Proof::Basis basis) {
  if (basis == Proof::Basis::authentication) {
    context().host.report(Step{"authenticated",
                               {"TS 33.203 N.2.1.1", "the response is the one that H(A1) gives"},
                               request->impi});
  }
  nonce.count = nonce_count(*request);
  const auto complete = [this, request, vector, nonce](User& user, sip::Draft& response) {
    Credentials& kept = user.keep_credentials();
    kept.digest = vector;
    note_admitted(kept, *request, context().host.now(), context().config.timers.core.t1_times_64());
    std::string info = authentication_info(*request, vector);
    if (context().config.nextnonce) {
      std::erase_if(kept.nonces, [&](const UsedNonce& one) { return one.text == nonce.text; });
      keep_nonce(kept.nonces, new_nonce(*request));
      append_text(info, ", nextnonce=\"", kept.nonces.back().text, '"');
    } else {
      keep_nonce(kept.nonces, nonce);
    }
    response.add(sip::Header::authentication_info, info);
  };
  registrar().admit(request, {request->digest_variant(), basis, complete});
}

// CM1. The stored H(A1) serves, unless the HSS has to hear of a new registration.
void DigestAuthenticator::challenge(const Register& request, const Cause& cause) {
  User* user = context().users.find(request->impi);
  if (has_vector(user) && request->is_associated() && user->find_set(request->impu) != nullptr) {
    if (reject_too_brief(*request, context().config)) return;
    return send_challenge(*request, user->credentials->digest, cause, false);
  }
  fetch(request, diameter::kDigestScheme, [this, request, cause](const diameter::AuthData& data) {
    challenge_with(*request, data, cause);
  });
}

void DigestAuthenticator::challenge_with(const RegisterRequest& request,
                                         const diameter::AuthData& data) {
  challenge_with(request, data, kNoDigest);
}

void DigestAuthenticator::challenge_with(const RegisterRequest& request,
                                         const diameter::AuthData& data, Cause cause) {
  if (data.scheme != diameter::kDigestScheme || data.ha1.empty() ||
      data.realm != context().config.domain) {
    request.incoming->reject(500, {"TS 33.203 N.2.1.1", "the HSS sent no whole digest vector"});
    return;
  }
  const DigestVector vector{data.realm, data.ha1};
  // A registered user's response has been judged already.
  const bool stale = request.has_response() && !has_vector(context().users.find(request.impi)) &&
                     is_right(request, vector);
  send_challenge(request, vector, stale ? kUnknownNonce : cause, stale);
}

// SM4.
void DigestAuthenticator::send_challenge(const RegisterRequest& request, const DigestVector& vector,
                                         const Cause& cause, bool stale) {
  Host& host = context().host;
  const Config& config = context().config;
  const auto [entry, is_first] = challenges_.try_emplace(request.impi);
  if (!is_first) {
    host.report(Step{
        "challenge_abandoned",
        {"TS 33.203 N.2.2.3", "a new REGISTER is challenged, so the last challenge has failed"},
        request.impi});
  }
  Challenge& challenge = entry->second;
  challenge = {request.impu, vector, new_nonce(request), request.call_id};
  challenge.reg_await_auth.start(host, timer_names::kRegAwaitAuth, config.timers.reg_await_auth,
                                 [this, impi = &entry->first] { time_out(std::string(*impi)); });

  sip::Draft response = request.response(401, config);
  response.add(sip::Header::www_authenticate, "Digest realm=", sip::quote(vector.realm),
               ", nonce=\"", challenge.nonce.text, "\", algorithm=MD5, qop=\"auth\"",
               stale ? ", stale=TRUE" : "");
  send_401(request, response, cause);
}

void DigestAuthenticator::time_out(const std::string& impi) {
  const Challenge challenge = std::move(challenges_.extract(impi).mapped());
  fail(impi, challenge.impu, diameter::AssignmentType::authentication_timeout,
       context().host.random("timeout").fork(challenge.nonce.text),
       {"TS 33.203 N.2.2.3", "reg-await-auth ran out before the challenge was answered"});
}

// SM7 has to have qop, a nonce count and a cnonce, without which a replay could not be told.
bool DigestAuthenticator::is_right(const RegisterRequest& request,
                                   const DigestVector& vector) const {
  const sip::SplitParams& credentials = request.credentials;
  const std::string_view algorithm = credentials.get("algorithm");
  if (credentials.get("qop") != "auth" || nonce_count(request) == 0 || !credentials.has("cnonce") ||
      !(algorithm.empty() || iequals(algorithm, "MD5"))) {
    return false;
  }
  const Digested digested(request, vector, "REGISTER");
  const std::string_view response = credentials.get("response");
  context().host.show_aka({aka::DigestMade{digested.input, response}});
  return response == aka::digest_response(digested.input);
}

bool DigestAuthenticator::has_expired(const UsedNonce& nonce) const {
  return context().host.now() - nonce.issued >= context().config.nonce_lifetime;
}

// The time goes in, so that a REGISTER which is replayed does not draw the same nonce again.
UsedNonce DigestAuthenticator::new_nonce(const RegisterRequest& request) const {
  const Time now = context().host.now();
  Octets<16> octets{};
  request.random("nonce").fork(static_cast<std::uint64_t>(now.count())).fill(octets);
  return {to_hex(octets), now};
}

}  // namespace imsreg::scscf
