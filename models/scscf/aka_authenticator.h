#pragma once

#include <string>
#include <unordered_map>

#include "models/aka/digest.h"
#include "models/scscf/authenticator.h"

namespace imsreg::scscf {

// IMS AKA (5.4.1.2.1, 5.4.1.2.2 steps 2 to 5, TS 33.203 6.1).
class AkaAuthenticator final : public Authenticator {
 public:
  using Authenticator::Authenticator;

  void on_register(const Register& request) override;
  [[nodiscard]] bool is_challenging(const std::string& impi) const override {
    return challenges_.contains(impi);
  }
  void abandon(const std::string& impi) override { challenges_.erase(impi); }
  void clear() override { challenges_.clear(); }

 private:
  struct Challenge {
    std::string impu;
    aka::Nonce nonce;
    std::string nonce_text;  // As it was sent.
    Bytes xres;
    std::uint64_t call_id = 0;  // Digest.
    Timer reg_await_auth;
  };

  void on_protected(const Register& request, bool challenge_is_running);
  [[nodiscard]] std::optional<Cause> reason_to_challenge(const RegisterRequest& request,
                                                         const User& user,
                                                         bool challenge_is_running) const;
  void on_answer(const Register& request, const Challenge& running);

  // Fetches a vector and answers 401. Any earlier challenge to the user has failed from now on.
  void challenge(const Register& request, const Cause& cause);
  void fetch_vector(const Register& request, const Cause& cause, const Bytes& rand_and_auts);
  void send_challenge(const RegisterRequest& request, const Cause& cause,
                      const diameter::AuthData& vector);
  void require_early_security(const RegisterRequest& request) const;

  // Whether a REGISTER is the UE's reaction to this challenge, good or bad.
  [[nodiscard]] bool answers(const RegisterRequest& request, const Challenge& challenge) const;
  // Whether the UE says that it could not accept some challenge.
  static bool reports_failure(const RegisterRequest& request);

  // Stops reg-await-auth, which has to be running.
  Challenge take(const std::string& impi);
  // If the answer does not authenticate the user, this sees to the response: a 403, or a new
  // challenge after resynchronisation.
  bool verify(const Register& request, const Challenge& challenge);
  [[nodiscard]] bool is_expected(const RegisterRequest& request, const Challenge& challenge) const;
  void time_out(const std::string& impi);

  std::unordered_map<std::string, Challenge> challenges_;  // By IMPI.
};

}  // namespace imsreg::scscf
