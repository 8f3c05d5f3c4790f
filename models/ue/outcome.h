#pragma once

#include "models/host/events.h"
#include "models/sip/message.h"

namespace imsreg::ue {

// How a registration procedure ended.
struct Outcome {
  enum class Kind : std::uint8_t {
    response,            // A final response other than a challenge.
    timeout,             // Timer F, a lost connection, or the end of the REGISTER's set.
    no_security_server,  // 5.1.1.5.1 has the UE start again.
    unusable_challenge,
    invalid_challenges,  // More of them in a row than the UE answers.
    impostor,            // The 200 does not prove that the network knows the password.
  };

  Kind kind;
  const sip::Message* response = nullptr;
  bool answered_challenge = false;  // Whether the last REGISTER replied to a 401.
  Duration granted{};               // By a 200, to the UE's contact.
  Cause cause;                      // With a response, only if the mechanism can explain it.
};

}  // namespace imsreg::ue
