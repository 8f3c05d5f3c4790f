#pragma once

#include <optional>
#include <string>

#include "models/aka/usim.h"
#include "models/sip/message.h"
#include "models/ue/device.h"

// The UE's Authorization header field (5.1.1.2.2, 5.1.1.5.1, 5.1.1.5.3; RFC 3310).
namespace imsreg::ue {

// Before any challenge: the private user identity, with an empty nonce and response.
std::string initial_authorization(const Device& device);

struct Answer {
  std::string authorization;
  std::optional<aka::Accepted> keys;  // Absent if the card refused the challenge.
};

// Runs the card, and reports what it found. Nothing if the 401 holds no AKA challenge.
std::optional<Answer> answer_challenge(Device& device, const sip::Message& unauthorized);

}  // namespace imsreg::ue
