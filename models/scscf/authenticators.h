#pragma once

#include <array>
#include <string>

#include "models/scscf/aka_authenticator.h"
#include "models/scscf/digest_authenticator.h"
#include "models/scscf/giba_authenticator.h"
#include "models/scscf/nass_authenticator.h"

namespace imsreg::scscf {

// Gives each REGISTER to the authenticator of its mechanism (TS 33.203 P.4).
class Authenticators final : public Authenticator {
 public:
  using Authenticator::Authenticator;

  void on_register(const Register& request) override;
  [[nodiscard]] bool is_challenging(const std::string& impi) const override;
  void abandon(const std::string& impi) override;
  void clear() override;

 private:
  void hand_over(const Register& request, const User* user, Security security, Authenticator& to);
  void choose_digest_or_nass(const Register& request, const User* user);
  void on_nass_user(const Register& request, const User& user);
  void on_scheme(const Register& request, const diameter::AuthData& data);
  [[nodiscard]] bool allows(Security security) const;

  AkaAuthenticator aka_{context(), registrar()};
  DigestAuthenticator digest_{context(), registrar()};
  GibaAuthenticator giba_{context(), registrar()};
  NassAuthenticator nass_{context(), registrar()};
  std::array<Authenticator*, 4> all_{&aka_, &digest_, &giba_, &nass_};
};

}  // namespace imsreg::scscf
