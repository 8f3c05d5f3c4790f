#pragma once

#include <cstdint>
#include <optional>

#include "models/net/address.h"
#include "sim/scenario/roles.h"

// Addresses are computed, in both directions, and never listed. None is routable on the Internet.
namespace imsreg::sim {

enum class Pool : std::uint8_t {
  inside,   // UEs behind a NAT.
  shared,   // NAT devices behind a carrier's, on their outside.
  outside,  // Other UEs, and the public side of other NAT devices.
  // In the order of Role.
  pcscf,
  clf,
  agw,
  ibcf,
  icscf,
  scscf,
  as,
  slf,
  hss,
  ggsn,
};

constexpr Pool core_pool(Role role) {
  return static_cast<Pool>(static_cast<std::size_t>(Pool::pcscf) + core_rank(role));
}

struct PoolSlot {
  Pool pool = Pool::inside;
  std::uint32_t slot = 0;

  bool operator==(const PoolSlot&) const = default;
};

std::uint32_t capacity(Pool pool);
// The slot is below the pool's capacity.
net::Address address_of(PoolSlot place);
std::optional<PoolSlot> slot_of(const net::Address& address);
// The first of 254 addresses in a row that an access gateway has for media, beside its own.
net::Address media_addresses_of(std::uint32_t gateway);

// 2001:db8:NETWORK::HOST, where the address counts hosts from 1 and `host` from 0.
struct Slot6 {
  std::uint32_t network = 0;  // 16 bits.
  std::uint32_t host = 0;

  bool operator==(const Slot6&) const = default;
};

net::Address address_of6(Slot6 place);
std::optional<Slot6> slot_of6(const net::Address& address);

}  // namespace imsreg::sim
