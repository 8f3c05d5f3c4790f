#pragma once

#include <functional>
#include <optional>
#include <string>

#include "models/scscf/context.h"
#include "models/scscf/register_request.h"

namespace imsreg::scscf {

// On what grounds a REGISTER is believed.
struct Proof {
  enum class Basis : std::uint8_t {
    protection,      // It goes with an earlier authentication.
    authentication,  // It has just authenticated the user.
  };

  Security security = Security::aka;
  Basis basis = Basis::protection;
  // If set, it sees the user and the 200 before that is sent.
  std::function<void(User&, sip::Draft&)> complete;

  [[nodiscard]] bool authenticates() const { return basis == Basis::authentication; }
};

inline constexpr Cause kOtherMechanism{
    "TS 33.203 P.4.1", "only an initial registration can change the user's security mechanism"};

// The registrar, as an authenticator sees it.
class Admission {
 public:
  virtual ~Admission() = default;

  // Acts on a REGISTER that is believed, and answers it.
  virtual void admit(const Register& request, const Proof& proof) = 0;
  // If this very REGISTER has been admitted before, answers it again and returns true.
  virtual bool answer_copy(const RegisterRequest& request, const Proof& proof) = 0;
};

// The S-CSCF's part in one security mechanism. It knows nothing of bindings.
class Authenticator {
 public:
  Authenticator(Context& context, Admission& registrar)
      : context_(context), registrar_(registrar) {}
  Authenticator(const Authenticator&) = delete;
  Authenticator& operator=(const Authenticator&) = delete;
  virtual ~Authenticator() = default;

  // Has the REGISTER admitted, or answers it, now or when the HSS has answered.
  virtual void on_register(const Register& request) = 0;

  // For the mechanisms that challenge: whether reg-await-auth is running, and its end.
  [[nodiscard]] virtual bool is_challenging(const std::string& /*impi*/) const { return false; }
  virtual void abandon(const std::string& /*impi*/) {}
  virtual void clear() {}

 protected:
  [[nodiscard]] Context& context() const { return context_; }
  [[nodiscard]] Admission& registrar() const { return registrar_; }

  // Why a refresh has to authenticate again, if it has to.
  [[nodiscard]] std::optional<Cause> reason_to_reauthenticate(const User& user) const;
  // For a REGISTER that comes from the address or line that is stored for the user. False if it
  // has to be authenticated anew even so.
  [[nodiscard]] bool settle_without_hss(const Register& request, const User& user) const;
  // Asks the HSS for what a scheme needs. If that fails, the request is rejected instead.
  void fetch(const Register& request, std::string_view scheme,
             std::function<void(const diameter::AuthData&)> on_data) const;
  // Sends a 401 that has its WWW-Authenticate.
  void send_401(const RegisterRequest& request, sip::Draft& response, const Cause& cause) const;
  // The authentication has failed: 403.
  void refuse(const RegisterRequest& request, const Cause& cause) const;
  void fail(const std::string& impi, const std::string& impu, diameter::AssignmentType type,
            Random random, const Cause& cause) const;

 private:
  Context& context_;
  Admission& registrar_;
};

}  // namespace imsreg::scscf
