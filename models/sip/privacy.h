#pragma once

#include <algorithm>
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
  const auto entries = message.list(Header::privacy);
  return std::any_of(entries.begin(), entries.end(), asks_for_anonymity);
}

// Whether its asserted identity is to be kept from those outside the trust domain (RFC 3325 9.3).
inline bool withholds_identity(const Message& message) {
  const auto entries = message.list(Header::privacy);
  return std::any_of(entries.begin(), entries.end(),
                     [](std::string_view entry) { return Params(entry).has("id"); });
}

}  // namespace imsreg::sip
