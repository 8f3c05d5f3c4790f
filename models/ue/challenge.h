#pragma once

#include <optional>
#include <string>

#include "models/aka/usim.h"
#include "models/sip/message.h"
#include "models/ue/device.h"

// The UE's Authorization header field (5.1.1.2.2, 5.1.1.5.1, 5.1.1.5.3; RFC 3310).
namespace imsreg::ue {

// The parameters of a 401's WWW-Authenticate; none if its scheme is not Digest.
sip::SplitParams challenge_in(const sip::Message& unauthorized);
bool offers_qop(const sip::SplitParams& challenge, std::string_view qop);

// What differs from one Authorization to the next, with IMS AKA or SIP digest. Values are unquoted.
struct Credentials {
  std::string_view realm;
  std::string_view nonce;
  std::string_view response;
  std::string_view algorithm;  // Left out if empty.
  std::string_view qop;        // Likewise, and with it the next two.
  std::string_view nc;
  std::string_view cnonce;
  std::optional<std::string_view> opaque;
};
std::string write_authorization(const Device& device, const Credentials& credentials);
// Before any challenge: the private user identity, with an empty nonce and response.
std::string initial_authorization(const Device& device);

// An Authorization that is kept for the refreshes. Its start is the initial one's, and is not
// stored.
class KeptAuthorization {
 public:
  KeptAuthorization() = default;
  KeptAuthorization(const Device& device, std::string_view text);

  [[nodiscard]] std::string text(const Device& device) const;

 private:
  std::size_t shared_ = 0;
  StoredText rest_;
};

struct Answer {
  std::string authorization;
  std::optional<aka::Accepted> keys;  // Absent if the card refused the challenge.
};

// Runs the card, and reports what it found. Nothing if the 401 holds no AKA challenge.
std::optional<Answer> answer_challenge(Device& device, const sip::Message& unauthorized);

}  // namespace imsreg::ue
