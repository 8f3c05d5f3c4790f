#pragma once

#include <optional>
#include <string>

#include "models/aka/digest.h"
#include "models/sip/message.h"
#include "models/ue/device.h"
#include "models/ue/outcome.h"

namespace imsreg::ue {

// Whether a 401 holds a challenge of SIP digest, as against one of IMS AKA.
bool is_digest_challenge(const sip::Message& unauthorized);

// The UE's side of SIP digest (RFC 2617 3.2; TS 33.203 N.2.1.1), with or without TLS. It keeps the
// last challenge, so that later REGISTERs can answer it with a higher nonce count.
class DigestClient {
 public:
  explicit DigestClient(Device& device) : device_(device) {}

  // An initial registration starts without a nonce.
  void begin(bool initial);
  // For the next REGISTER. Each call counts as a use of the nonce.
  std::string authorization();
  std::optional<Outcome> on_401(const sip::Message& unauthorized);
  // Checks Authentication-Info, which a 200 that `binds` after a challenge must have.
  std::optional<Outcome> on_2xx(const sip::Message& ok, bool binds);
  // In this procedure.
  [[nodiscard]] bool was_challenged() const { return challenged_; }
  [[nodiscard]] Cause why_forbidden() const;

 private:
  struct Challenge {
    std::string realm;
    std::string nonce;
    std::optional<std::string> opaque;
    bool qop = false;
    std::uint32_t count = 0;
    std::string cnonce;  // Of the latest response.
  };

  [[nodiscard]] std::string digest(std::string_view method,
                                   std::optional<std::string_view> received = {}) const;

  Device& device_;
  std::optional<Challenge> challenge_;
  bool challenged_ = false;
};

}  // namespace imsreg::ue
