#pragma once

#include "models/scscf/aka_authenticator.h"
#include "models/scscf/bindings.h"

namespace imsreg::scscf {

// Decides what becomes of a REGISTER (5.4.1.2.2, 5.4.1.4).
class Registrar {
 public:
  Registrar(Context& context, AkaAuthenticator& aka, Bindings& bindings)
      : context_(context), aka_(aka), bindings_(bindings) {}

  void on_register(const sip::Incoming& incoming);

 private:
  // On what grounds a REGISTER is believed.
  enum class Proof : std::uint8_t { protection, authentication };

  void on_protected(const Register& request, bool challenge_is_running);
  [[nodiscard]] std::optional<Cause> reason_to_challenge(const RegisterRequest& request,
                                                         const User& user,
                                                         bool challenge_is_running) const;
  void on_answer(const Register& request, const AkaAuthenticator::Challenge& running);
  void proceed(const Register& request, Proof proof);
  [[nodiscard]] bool reject_update(const RegisterRequest& request, const ImplicitSet* set) const;
  void assign(const Register& request, Proof proof);
  void update(const RegisterRequest& request, Proof proof, ImplicitSet& set);
  [[nodiscard]] Duration granted(const RegisterRequest& request,
                                 const RequestedContact& contact) const;
  [[nodiscard]] sip::Draft success(const RegisterRequest& request, const ImplicitSet& set) const;
  [[nodiscard]] ImplicitSet* set_of(const RegisterRequest& request) const;

  Context& context_;
  AkaAuthenticator& aka_;
  Bindings& bindings_;
};

}  // namespace imsreg::scscf
