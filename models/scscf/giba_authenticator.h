#pragma once

#include "models/scscf/authenticator.h"

namespace imsreg::scscf {

// GIBA, or early IMS security (D.5.1, TS 33.203 annex T): the address is the credential.
class GibaAuthenticator final : public Authenticator {
 public:
  using Authenticator::Authenticator;

  void on_register(const Register& request) override;

 private:
  void verify(const Register& request, const diameter::AuthData& data);
};

}  // namespace imsreg::scscf
