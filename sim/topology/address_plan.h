#pragma once

#include <cstdint>
#include <optional>

#include "models/net/address.h"

// Addresses are computed, in both directions, and never listed. None is routable on the Internet.
namespace imsreg::sim {

enum class Pool : std::uint8_t {
  inside,   // UEs behind a NAT.
  outside,  // Other UEs, and the public side of NAT devices.
  pcscf,
  icscf,
  scscf,
  hss,
};

struct PoolSlot {
  Pool pool = Pool::inside;
  std::uint32_t slot = 0;

  bool operator==(const PoolSlot&) const = default;
};

std::uint32_t capacity(Pool pool);
// The slot is below the pool's capacity.
net::Address address_of(PoolSlot place);
std::optional<PoolSlot> slot_of(const net::Address& address);

}  // namespace imsreg::sim
