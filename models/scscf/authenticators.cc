#include "models/scscf/authenticators.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::scscf {
namespace {

bool is_digest(Security security) {
  return security == Security::digest || security == Security::digest_tls;
}

// P.4.2 step 2.
bool looks_like_giba(const RegisterRequest& request) {
  if (request.message().has(sip::Header::authorization)) return false;
  const std::string_view access = request.network_provided_access().token;
  return access.empty() || iequals(access.substr(0, 5), "3GPP-");
}

}  // namespace

// P.4.2. Step 1a is for trusted nodes, and there are none.
void Authenticators::on_register(const Register& request) {
  const User* user = context().users.find(request->impi);
  if (request->protection == Protection::no || request->protection == Protection::yes) {
    hand_over(request, user, Security::aka, aka_);
  } else if (allows(Security::giba) && looks_like_giba(*request)) {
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
  } else if (user != nullptr && user->security != security &&
             !(is_digest(user->security) && is_digest(security))) {
    request->incoming->reject(
        403, {"TS 33.203 P.4.1", "the user is registered by another security mechanism"});
  } else {
    to.on_register(request);
  }
}

// Step 3. Whether there will be TLS shows only in the REGISTER that has the response.
void Authenticators::choose_digest_or_nass(const Register& request, const User* user) {
  const bool nass = allows(Security::nass);
  const bool digest = includes_digest(context().config.security);
  if (user != nullptr ? user->security == Security::nass : nass && !digest) {
    hand_over(request, user, Security::nass, nass_);
  } else if (request->has_response()) {
    hand_over(request, user, request->digest_variant(), digest_);
  } else if (user != nullptr || !nass) {
    hand_over(request, user, allows(Security::digest) ? Security::digest : Security::digest_tls,
              digest_);
  } else {
    fetch(request, diameter::kUnknownScheme,
          [this, request](const diameter::AuthData& data) { on_scheme(request, data); });
  }
}

// A UE that names its private identity may have a password too, for where its line is of no use.
void Authenticators::on_scheme(const Register& request, const diameter::AuthData& data) {
  if (data.scheme != diameter::kNassScheme) return digest_.challenge_with(*request, data);
  if (NassAuthenticator::is_on_one_of(data.lines, *request) ||
      !request->message().has(sip::Header::authorization)) {
    return nass_.verify(request, data);
  }
  context().hss.ask(diameter::Mar{request->impi,
                                  request->impu,
                                  context().uri,
                                  {.scheme = std::string(diameter::kDigestScheme)}},
                    request->random("second mar"), [this, request, data](const diameter::Maa* maa) {
                      if (maa != nullptr && maa->result.is_success()) {
                        digest_.challenge_with(*request, maa->data);
                      } else {
                        nass_.verify(request, data);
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
