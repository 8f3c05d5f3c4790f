#include "models/scscf/authenticators.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::scscf {
namespace {

bool is_of_mechanism(const User& user, Security security) {
  return user.security == security ||
         (user.uses_digest() && (security == Security::digest || security == Security::digest_tls));
}

// P.4.1 binds the REGISTERs that follow a registration, which have its Call-ID (RFC 3261 10.2). An
// initial one may bring another mechanism, and is then authenticated in full.
bool is_initial(const RegisterRequest& request, const User& user) {
  return request.binds() && !user.any_binding([&](const Binding& binding) {
    return binding.call_id == request.call_id;
  });
}

// Even an empty response shows that UE and P-CSCF may go on with a challenge.
bool is_open_to_digest(const RegisterRequest& request) {
  return request.credentials.has("response");
}

bool has_only_a_line(const RegisterRequest& request) {
  return !is_open_to_digest(request) && NassAuthenticator::has_line(request);
}

}  // namespace

// P.4.2. Step 1a is for trusted nodes, and there are none.
void Authenticators::on_register(const Register& request) {
  const User* user = context().users.find(request->impi);
  if (request->protection == Protection::no || request->protection == Protection::yes) {
    hand_over(request, user, Security::aka, aka_);
  } else if (allows(Security::giba) && sip::looks_like_giba(request->message())) {
    hand_over(request, user, Security::giba, giba_);
  } else {
    choose_digest_or_nass(request, user);
  }
}

void Authenticators::hand_over(const Register& request, const User* user, Security security,
                               Authenticator& to) {
  if (!allows(security)) {
    request->incoming->reject(
        403, {"TS 33.203 P.4.2", "this S-CSCF does not allow the REGISTER's security mechanism"});
  } else if (user != nullptr && !is_of_mechanism(*user, security) && !is_initial(*request, *user)) {
    request->incoming->reject(403, kOtherMechanism);
  } else {
    to.on_register(request);
  }
}

// Step 3. Whether there will be TLS shows only in the REGISTER that has the response.
void Authenticators::choose_digest_or_nass(const Register& request, const User* user) {
  const bool nass = allows(Security::nass);
  const bool digest = includes_digest(context().config.security);
  const bool by_digest = user != nullptr && user->uses_digest() && !has_only_a_line(*request);
  if (nass && !digest) {
    hand_over(request, user, Security::nass, nass_);
  } else if (user != nullptr && user->security == Security::nass) {
    on_nass_user(request, *user);
  } else if (request->has_response()) {
    hand_over(request, user, request->digest_variant(), digest_);
  } else if (by_digest || !nass) {
    hand_over(request, user, allows(Security::digest) ? Security::digest : Security::digest_tls,
              digest_);
  } else if (user != nullptr && !is_initial(*request, *user)) {
    request->incoming->reject(403, kOtherMechanism);
  } else {
    fetch(request, diameter::kUnknownScheme,
          [this, request](const diameter::AuthData& data) { on_scheme(request, data); });
  }
}

// 5.2.2.1: after a failed query the P-CSCF goes on with SIP digest alone, at a refresh too.
void Authenticators::on_nass_user(const Register& request, const User& user) {
  const bool on_own_line =
      user.credentials && NassAuthenticator::is_on_one_of(user.credentials->lines, *request);
  if (request->has_response() && digest_.is_challenging(request->impi)) {
    hand_over(request, nullptr, request->digest_variant(), digest_);
  } else if (!on_own_line && is_open_to_digest(*request) &&
             (!NassAuthenticator::has_line(*request) || is_initial(*request, user))) {
    fetch(request, diameter::kDigestScheme, [this, request](const diameter::AuthData& data) {
      digest_.challenge_with(*request, data);
    });
  } else {
    nass_.on_register(request);
  }
}

// The HSS has not seen the REGISTER, so of a subscription with both it may pick the scheme that
// cannot work. A second MAR then asks for the other.
void Authenticators::on_scheme(const Register& request, const diameter::AuthData& data) {
  const bool nass = data.scheme == diameter::kNassScheme;
  if (!nass && !has_only_a_line(*request)) return digest_.challenge_with(*request, data);
  if (nass &&
      (NassAuthenticator::is_on_one_of(data.lines, *request) || !is_open_to_digest(*request))) {
    return nass_.verify(request, data);
  }
  const std::string other(nass ? diameter::kDigestScheme : diameter::kNassScheme);
  context().hss.ask(diameter::Mar{request->impi, request->impu, context().uri, {.scheme = other}},
                    request->random("second mar"),
                    [this, request, data, nass](const diameter::Maa* maa) {
                      if (maa == nullptr || !maa->result.is_success()) {
                        nass_.verify(request, data);
                      } else if (nass) {
                        digest_.challenge_with(*request, maa->data);
                      } else {
                        nass_.verify(request, maa->data);
                      }
                    });
}

bool Authenticators::allows(Security security) const {
  return includes(context().config.security, security);
}

bool Authenticators::is_challenging(const std::string& impi) const {
  return std::any_of(all_.begin(), all_.end(),
                     [&](const Authenticator* one) { return one->is_challenging(impi); });
}

void Authenticators::abandon(const std::string& impi) {
  for (Authenticator* one : all_) one->abandon(impi);
}

void Authenticators::clear() {
  for (Authenticator* one : all_) one->clear();
}

}  // namespace imsreg::scscf
