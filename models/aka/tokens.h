#pragma once

#include <cstdint>

#include "models/aka/milenage.h"

// The two tokens of TS 33.102 6.3. Each starts with a concealed SQN, and its receiver checks it by
// making it again.
namespace imsreg::aka {

// SQN xor AK, AMF, MAC-A.
Octets<16> make_autn(const Secret& secret, const Octets<16>& rand, std::uint64_t sqn,
                     std::uint64_t ak, const Octets<2>& amf);

// SQN_MS xor AK, MAC-S.
Octets<14> make_auts(const Secret& secret, const Octets<16>& rand, std::uint64_t sqn_ms);

}  // namespace imsreg::aka
