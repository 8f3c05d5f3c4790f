#include "models/scscf/authenticator.h"

#include <utility>

namespace imsreg::scscf {

std::optional<Cause> Authenticator::reason_to_reauthenticate(const User& user) const {
  if (user.must_reauthenticate) {
    return Cause{"5.4.1.6", "the network has asked for a new authentication"};
  }
  const std::optional<Duration>& age = context_.config.reauthenticate;
  if (age && context_.host.now() - user.authenticated >= *age) {
    return Cause{"5.4.1.2.2", "by this S-CSCF's policy the last authentication is too old"};
  }
  return std::nullopt;
}

bool Authenticator::settle_without_hss(const Register& request, const User& user) const {
  const Proof proof{user.security, Proof::Basis::protection};
  if (registrar_.answer_copy(*request, proof)) return true;
  if (request->binds() && (request->has_unknown_contact(user) || reason_to_reauthenticate(user))) {
    return false;
  }
  registrar_.admit(request, proof);
  return true;
}

// TS 29.228 6.3. Nothing is asked for a REGISTER that is bound to fail.
void Authenticator::fetch(const Register& request, std::string_view scheme,
                          std::function<void(const diameter::AuthData&)> on_data) const {
  if (reject_too_brief(*request, context_.config)) return;
  context_.hss.ask(
      diameter::Mar{request->impi, request->impu, context_.uri, {.scheme = std::string(scheme)}},
      request->random("mar").fork(scheme),
      [request, on_data = std::move(on_data)](const diameter::Maa* maa) {
        if (!reject_for_hss(*request, maa != nullptr ? &maa->result : nullptr)) on_data(maa->data);
      });
}

// K.2.3.2.1 step 6b.
void Authenticator::send_401(const RegisterRequest& request, sip::Draft& response,
                             const Cause& cause) const {
  if (request.path_has_ob) response.add(sip::Header::supported, "outbound");
  context_.host.report(Step{"challenged", cause, request.impi});
  request.incoming->respond(response);
}

void Authenticator::refuse(const RegisterRequest& request, const Cause& cause) const {
  fail(request.impi, request.impu, diameter::AssignmentType::authentication_failure,
       request.random("sar"), cause);
  request.incoming->respond(request.response(403, context_.config));
}

// TS 33.203 6.1.1: a registration outlives a failed authentication, or anybody could end it.
void Authenticator::fail(const std::string& impi, const std::string& impu,
                         diameter::AssignmentType type, Random random, const Cause& cause) const {
  context_.host.report(Step{"authentication_failed", cause, impi});
  User* user = context_.users.find(impi);
  if (user != nullptr && user->find_set(impu) != nullptr) return;
  context_.host.report(RegistrationChanged{RegistrationState::failed, impu, {}, cause});
  context_.tell_hss(impi, impu, type, random);
}

}  // namespace imsreg::scscf
