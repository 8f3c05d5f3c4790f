#pragma once

#include "models/scscf/authenticators.h"
#include "models/scscf/bindings.h"

namespace imsreg::scscf {

// Decides what becomes of a REGISTER (5.4.1.2.2, 5.4.1.4).
class Registrar final : private Admission {
 public:
  Registrar(Context& context, Bindings& bindings) : context_(context), bindings_(bindings) {}

  void on_register(const sip::Incoming& incoming);
  Authenticator& authenticator() { return authenticators_; }

 private:
  void admit(const Register& request, const Proof& proof) override;
  bool answer_copy(const RegisterRequest& request, const Proof& proof) override;
  [[nodiscard]] bool reject_update(const RegisterRequest& request, const ImplicitSet* set) const;
  void assign(const Register& request, const Proof& proof);
  void update(const RegisterRequest& request, const Proof& proof, ImplicitSet& set);
  [[nodiscard]] Duration granted(const RegisterRequest& request,
                                 const RequestedContact& contact) const;
  [[nodiscard]] sip::Draft success(const RegisterRequest& request, const ImplicitSet& set) const;
  [[nodiscard]] ImplicitSet* set_of(const RegisterRequest& request) const;

  Context& context_;
  Bindings& bindings_;
  Authenticators authenticators_{context_, *this};
};

}  // namespace imsreg::scscf
