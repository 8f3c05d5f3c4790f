#pragma once

#include <string>

#include "models/sip/message.h"

namespace imsreg::test {

inline const std::string kOptions =
    "OPTIONS sip:bob@example.org SIP/2.0\r\n"
    "Via: SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bKone, SIP/2.0/UDP "
    "far.example.org;branch=z9hG4bK0\r\n"
    "Max-Forwards: 5\r\n"
    "f: \"A, \\\"B\\\" <c>\" <sip:alice@example.org>;tag=1\r\n"
    "t: sip:bob@example.org\r\n"
    "X-odd  :\tkeep ,; this\r\n  folded\r\n"
    "i: call\r\n"
    "CSeq: 7 OPTIONS\r\n"
    "Require: a, sec-agree\r\n"
    "Require: SEC-AGREE\r\n"
    "l: 2\r\n"
    "\r\n"
    "hi";

inline sip::Message parsed(std::string_view text) { return sip::Message::parse(text).value(); }

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

}  // namespace imsreg::test
