#pragma once

#include <string_view>

#include "models/sip/message.h"

// The Privacy header field, whose values are separated by semicolons (RFC 3323 4.2).
namespace imsreg::sip {

// The From of a sender who wants to stay unknown, less its tag (RFC 3323 4.1.1.3).
inline constexpr std::string_view kAnonymous = "\"Anonymous\" <sip:anonymous@anonymous.invalid>";

inline bool asks_for_anonymity(std::string_view privacy) {
  const Params values(privacy);
  return values.has("id") || values.has("user") || values.has("header");
}

// Whether the sender of `message` wants to stay unknown.
inline bool wants_anonymity(const Message& message) {
  return message.find(Header::privacy, asks_for_anonymity).has_value();
}

// Whether its asserted identity is to be kept from those outside the trust domain (RFC 3325 9.3).
inline bool withholds_identity(const Message& message) {
  const auto has_id = [](std::string_view entry) { return Params(entry).has("id"); };
  return message.find(Header::privacy, has_id).has_value();
}

}  // namespace imsreg::sip
