#pragma once

#include <cstdint>
#include <optional>

#include "models/aka/milenage.h"

// The authentication centre's half of AKA (TS 33.102 6.3).
namespace imsreg::aka {

struct Vector {
  Octets<16> rand{};
  Octets<16> autn{};
  Octets<8> xres{};
  Octets<16> ck{};
  Octets<16> ik{};
};

// Only the low 48 bits of `sqn` count.
Vector make_vector(const Secret& secret, std::uint64_t sqn, const Octets<2>& amf,
                   const Octets<16>& rand);

// SQN_MS, the highest that the card has accepted; nothing if MAC-S is wrong. `rand` is that of the
// challenge which the card refused.
std::optional<std::uint64_t> open_auts(const Secret& secret, const Octets<16>& rand,
                                       const Octets<14>& auts);

}  // namespace imsreg::aka
