#pragma once

#include <string>
#include <unordered_map>

#include "models/aka/digest.h"
#include "models/scscf/context.h"
#include "models/scscf/register_request.h"

namespace imsreg::scscf {

// The S-CSCF's part in IMS AKA (5.4.1.2.1, TS 33.203 6.1). It knows nothing of bindings.
class AkaAuthenticator {
 public:
  struct Challenge {
    std::string impu;
    aka::Nonce nonce;
    Bytes xres;
    std::uint64_t call_id = 0;  // Digest.
    Timer reg_await_auth;
  };

  explicit AkaAuthenticator(Context& context) : context_(context) {}

  // Fetches a vector and answers 401. Any earlier challenge to the user has failed from now on.
  void challenge(const Register& request, const Cause& cause);

  // The challenge for which reg-await-auth is running, if any.
  [[nodiscard]] const Challenge* running(const std::string& impi) const;
  // Whether a REGISTER is the UE's reaction to this challenge, good or bad.
  [[nodiscard]] bool answers(const RegisterRequest& request, const Challenge& challenge) const;
  // Whether the UE says that it could not accept some challenge.
  static bool reports_failure(const RegisterRequest& request);

  // Stops reg-await-auth, which has to be running.
  Challenge take(const std::string& impi);
  // If the answer does not authenticate the user, this sees to the response: a 403, or a new
  // challenge after resynchronisation.
  bool verify(const Register& request, const Challenge& challenge);

  void abandon(const std::string& impi) { challenges_.erase(impi); }
  void clear() { challenges_.clear(); }

 private:
  void fetch_vector(const Register& request, const Cause& cause, const Bytes& rand_and_auts);
  void send_challenge(const RegisterRequest& request, const Cause& cause,
                      const diameter::AuthData& vector);
  [[nodiscard]] bool is_expected(const RegisterRequest& request, const Challenge& challenge) const;
  void refuse(const RegisterRequest& request, const Cause& cause);
  void time_out(const std::string& impi);
  void fail(const std::string& impi, const std::string& impu, diameter::AssignmentType type,
            Random random, const Cause& cause);

  Context& context_;
  std::unordered_map<std::string, Challenge> challenges_;  // By IMPI.
};

}  // namespace imsreg::scscf
