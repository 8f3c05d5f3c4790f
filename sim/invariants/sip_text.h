#pragma once

#include <cstdint>
#include <string_view>

#include "models/base/callback.h"

// What the invariants read in a SIP message. They parse no more than they need, since a run with a
// million UEs passes every message through here, and an edited message need not parse at all.
namespace imsreg::sim::sip_text {

inline constexpr std::size_t kKeyDigits = 32;

// Whether `test` holds for any run of as many hex digits as CK or IK has. It gets where one begins.
bool any_hex_run(std::string_view text, FunctionRef<bool(std::size_t at)> test);
// Whether what begins at `at` is the value of a parameter `ck` or `ik`.
bool follows_key_name(std::string_view text, std::size_t at);

bool has_challenge_response(std::string_view request);
bool is_marked_protected(std::string_view request);
// The value of "integrity-protected"; empty if there is none.
std::string_view protection_mark(std::string_view request);
// A digest of Call-ID and CSeq, which a proxy leaves as they are. Never 0.
std::uint32_t request_id(std::string_view request);

}  // namespace imsreg::sim::sip_text
