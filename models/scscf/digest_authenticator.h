#pragma once

#include <string>
#include <unordered_map>

#include "models/scscf/authenticator.h"

namespace imsreg::scscf {

// SIP digest, with TLS or without (TS 33.203 annexes N and O). TLS ends at the P-CSCF, so here the
// two differ only in what integrity-protected says.
class DigestAuthenticator final : public Authenticator {
 public:
  using Authenticator::Authenticator;

  void on_register(const Register& request) override;
  // Challenges a REGISTER for which the HSS has sent its data.
  void challenge_with(const RegisterRequest& request, const diameter::AuthData& data);

  [[nodiscard]] bool is_challenging(const std::string& impi) const override {
    return challenges_.contains(impi);
  }
  void abandon(const std::string& impi) override { challenges_.erase(impi); }
  void clear() override { challenges_.clear(); }

 private:
  struct Challenge {
    std::string impu;
    DigestVector vector;
    UsedNonce nonce;
    std::uint64_t call_id = 0;  // Digest.
    Timer reg_await_auth;
  };

  void on_answer(const Register& request);
  void on_later_response(const Register& request, User& user);
  void admit(const Register& request, const DigestVector& vector, UsedNonce nonce,
             Proof::Basis basis);

  void challenge(const Register& request, const Cause& cause);
  void challenge_with(const RegisterRequest& request, const diameter::AuthData& data, Cause cause);
  void send_challenge(const RegisterRequest& request, const DigestVector& vector,
                      const Cause& cause, bool stale);
  void time_out(const std::string& impi);

  [[nodiscard]] bool is_right(const RegisterRequest& request, const DigestVector& vector) const;
  [[nodiscard]] bool has_expired(const UsedNonce& nonce) const;
  [[nodiscard]] UsedNonce new_nonce(const RegisterRequest& request) const;

  std::unordered_map<std::string, Challenge> challenges_;  // By IMPI.
};

}  // namespace imsreg::scscf
