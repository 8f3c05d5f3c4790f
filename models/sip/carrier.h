#pragma once

#include <cstddef>
#include <cstdint>

namespace imsreg::sip {

// What carries an element's requests. `automatic` is RFC 3261 18.1.1's rule for an unknown path
// MTU: TCP for a request longer than kLongestOverUdp.
enum class Carrier : std::uint8_t { udp, tcp, automatic };

inline constexpr std::size_t kLongestOverUdp = 1300;

}  // namespace imsreg::sip
