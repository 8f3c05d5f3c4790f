#pragma once

#include "models/scscf/authenticator.h"

namespace imsreg::scscf {

// NASS-IMS bundled authentication (TS 33.203 annex R): the line is the credential.
class NassAuthenticator final : public Authenticator {
 public:
  using Authenticator::Authenticator;

  void on_register(const Register& request) override;
  // The same, once the HSS has sent the user's lines.
  void verify(const Register& request, const diameter::AuthData& data);

  static bool has_line(const RegisterRequest& request);
  // Whether the P-CSCF says that the REGISTER came over one of these lines.
  static bool is_on_one_of(const std::vector<std::string>& lines, const RegisterRequest& request);
};

}  // namespace imsreg::scscf
