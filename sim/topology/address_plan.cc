#include "sim/topology/address_plan.h"

#include <array>
#include <stdexcept>

namespace imsreg::sim {
namespace {

// Addresses that end in .0 or .255 are left out, since tools and readers take them for networks.
constexpr std::uint32_t kHostsPerNetwork = 254;

struct Block {
  Pool pool;
  std::uint32_t first;
  std::uint32_t size;
};

constexpr std::uint32_t dotted(std::uint32_t a, std::uint32_t b, std::uint32_t c, std::uint32_t d) {
  return a << 24 | b << 16 | c << 8 | d;
}
constexpr std::uint32_t hosts_in(unsigned prefix) { return kHostsPerNetwork << (24 - prefix); }

// A pool fills its blocks in this order.
constexpr std::array kBlocks{
    Block{Pool::inside, dotted(10, 0, 0, 1), hosts_in(8)},
    Block{Pool::shared, dotted(100, 64, 0, 1), hosts_in(10)},
    Block{Pool::outside, dotted(198, 18, 0, 1), hosts_in(15)},
    Block{Pool::outside, dotted(240, 0, 0, 1), hosts_in(8)},
    Block{Pool::pcscf, dotted(192, 0, 2, 1), hosts_in(24)},
    Block{Pool::icscf, dotted(198, 51, 100, 1), hosts_in(24)},
    Block{Pool::scscf, dotted(203, 0, 113, 1), hosts_in(24) - 1},
    Block{Pool::hss, dotted(203, 0, 113, 254), 1},
    Block{Pool::hss, dotted(241, 0, 0, 1), hosts_in(24) - 1},
    Block{Pool::ibcf, dotted(241, 0, 1, 1), hosts_in(24)},
    Block{Pool::slf, dotted(241, 0, 2, 1), hosts_in(24)},
    Block{Pool::clf, dotted(241, 0, 3, 1), hosts_in(24)},
    Block{Pool::as, dotted(241, 0, 4, 1), hosts_in(24)},
    Block{Pool::agw, dotted(241, 0, 5, 1), hosts_in(24)},
    Block{Pool::ggsn, dotted(241, 0, 6, 1), hosts_in(24)},
};

}  // namespace

net::Address media_addresses_of(std::uint32_t gateway) {
  return net::Address::v4(dotted(242, 0, gateway, 1));
}

std::uint32_t capacity(Pool pool) {
  std::uint32_t total = 0;
  for (const Block& block : kBlocks) total += block.pool == pool ? block.size : 0;
  return total;
}

net::Address address_of(PoolSlot place) {
  std::uint32_t slot = place.slot;
  for (const Block& block : kBlocks) {
    if (block.pool != place.pool) continue;
    if (slot < block.size) {
      return net::Address::v4(block.first + slot / kHostsPerNetwork * 256 +
                              slot % kHostsPerNetwork);
    }
    slot -= block.size;
  }
  throw std::out_of_range("the address pool is exhausted");
}

std::optional<PoolSlot> slot_of(const net::Address& address) {
  if (address.is_v6()) return std::nullopt;
  const std::uint32_t value = read_be<4>(address.bytes(), 0);
  std::uint32_t earlier = 0;
#pragma GCC unroll 16
  for (const Block& block : kBlocks) {
    const std::uint32_t offset = value - block.first;
    const std::uint32_t slot = offset / 256 * kHostsPerNetwork + offset % 256;
    if (slot < block.size && offset % 256 < kHostsPerNetwork)
      return PoolSlot{block.pool, earlier + slot};
    const bool last_of_pool = &block == &kBlocks.back() || (&block + 1)->pool != block.pool;
    earlier = last_of_pool ? 0 : earlier + block.size;
  }
  return std::nullopt;
}

net::Address address_of6(Slot6 place) {
  Octets<16> octets{0x20, 0x01, 0x0d, 0xb8};
  write_be<2>(octets, 4, static_cast<std::uint16_t>(place.network));
  write_be<4>(octets, 12, place.host + 1);
  return net::Address::from_bytes(octets).value();
}

std::optional<Slot6> slot_of6(const net::Address& address) {
  if (!address.is_v6()) return std::nullopt;
  const std::uint32_t number = read_be<4>(address.bytes(), 12);
  const Slot6 place{read_be<2>(address.bytes(), 4), number - 1};
  if (number == 0 || address_of6(place) != address) return std::nullopt;
  return place;
}

}  // namespace imsreg::sim
