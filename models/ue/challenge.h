#pragma once

#include <optional>
#include <string>

#include "models/aka/usim.h"
#include "models/sip/message.h"
#include "models/ue/device.h"

// The UE's Authorization header field (5.1.1.2.2, 5.1.1.5.1, 5.1.1.5.3; RFC 3310).
namespace imsreg::ue {

// The parameters that every Authorization starts with.
std::string credentials(const Device& device, std::string_view realm, std::string_view nonce,
                        std::string_view response);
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
