#pragma once

#include "sim/check/message.h"

namespace imsreg::check {

struct Knowledge;

// SIP digest: the nonces that a capture shows, and what the password or the HSS's H(A1) makes of
// the responses to them.
class Digests {
 public:
  explicit Digests(std::optional<std::string> password) : password_(std::move(password)) {}

  // Fills in `nonce` and `verdict`, for a REGISTER that is new.
  void read(Message& message);
  void follow_challenge(const Message& message);
  void follow_answer(const Message& message, Knowledge& known);

  void tidy(Time now) { nonces_.tidy(now); }
  [[nodiscard]] bool crowded() const { return nonces_.crowded_out() > 0; }

 private:
  std::optional<std::string> password_;
  Recent<DigestNonce> nonces_{8 * kMegabyte};
};

// Its algorithm is MD5, by name or by default.
bool names_md5(const sip::SplitParams& digest);
// Nothing unless `nc` is there, in hex.
std::optional<std::uint32_t> nonce_count(const sip::SplitParams& credentials);
// Whether a new REGISTER fails to raise the count that an earlier one gave its nonce.
bool repeats_nonce_count(const Message& message);

}  // namespace imsreg::check
