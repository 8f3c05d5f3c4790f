#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace imsreg {

// The security mechanisms: the ways to authenticate a user on Gm (5.2.2.1, TS 33.203 annex P).
enum class Security : std::uint8_t { aka, digest, digest_tls, giba, nass };

// As scenarios and the trace spell them, in the order of the enumerators.
inline constexpr std::array<std::string_view, 5> kSecurityNames{"aka", "digest", "digest-tls",
                                                                "giba", "nass"};

constexpr std::string_view security_name(Security security) {
  return kSecurityNames[static_cast<std::size_t>(security)];
}

// In order of preference, each at most once.
using SecurityList = std::vector<Security>;

inline SecurityList every_security() {
  return {Security::aka, Security::digest, Security::digest_tls, Security::giba, Security::nass};
}

inline bool includes(const SecurityList& list, Security security) {
  return std::find(list.begin(), list.end(), security) != list.end();
}

inline bool includes_digest(const SecurityList& list) {
  return includes(list, Security::digest) || includes(list, Security::digest_tls);
}

}  // namespace imsreg
