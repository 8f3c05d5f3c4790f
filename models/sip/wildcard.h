#pragma once

#include <string_view>

// A wildcarded identity stands for many: in `sip:desk-!.*!@example.org`, what is between the
// exclamation marks is a regular expression (RFC 5002 3). Both URIs are in canonical form.
namespace imsreg::sip {

inline bool is_wildcarded(std::string_view uri) { return uri.find('!') != uri.rfind('!'); }

// For what stands between the exclamation marks, with its escapes.
bool is_valid_wildcard_pattern(std::string_view pattern);

// False if `wildcarded` is not.
bool wildcard_covers(std::string_view wildcarded, std::string_view uri);

}  // namespace imsreg::sip
