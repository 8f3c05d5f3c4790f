#pragma once

#include <cstdint>

#include "models/base/bytes.h"

// The functions of TS 35.206 4.1. SQN and AK are 48-bit numbers.
namespace imsreg::aka {

// What the card and the authentication centre share.
struct Secret {
  Octets<16> k{};
  Octets<16> opc{};
};

Octets<16> derive_opc(const Octets<16>& k, const Octets<16>& op);

struct Macs {
  Octets<8> mac_a;  // f1
  Octets<8> mac_s;  // f1*
};
Macs f1(const Secret& secret, const Octets<16>& rand, std::uint64_t sqn, const Octets<2>& amf);

struct Derived {
  Octets<8> res;     // f2
  Octets<16> ck;     // f3
  Octets<16> ik;     // f4
  std::uint64_t ak;  // f5
};
Derived f2345(const Secret& secret, const Octets<16>& rand);

// The AK of a resynchronisation.
std::uint64_t f5_star(const Secret& secret, const Octets<16>& rand);

}  // namespace imsreg::aka
