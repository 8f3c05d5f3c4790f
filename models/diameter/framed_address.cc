#include "models/diameter/framed_address.h"

#include <algorithm>

#include "models/diameter/dictionary.h"

namespace imsreg::diameter {
namespace {

constexpr std::uint8_t kPrefixBits = 64;
constexpr std::size_t kPrefixBytes = kPrefixBits / 8;

bool is_prefix(const net::Address& address) {
  return address.is_v6() && read_be<8>(address.padded(), kPrefixBytes) == 0;
}

}  // namespace

// RFC 3162 2.3: a reserved byte and the length come before the prefix.
void add_framed_address(Writer& out, const net::Address& address) {
  if (!address.is_v6()) return out.add(avp::kFramedIpAddress, address.bytes());
  Bytes prefix{0, kPrefixBits};
  append(prefix, address.bytes().first(kPrefixBytes));
  out.add(avp::kFramedIpv6Prefix, prefix);
  if (!is_prefix(address)) out.add(avp::kFramedInterfaceId, address.bytes().last(kPrefixBytes));
}

std::optional<net::Address> framed_address(const Avps& avps) {
  if (const auto v4 = avps.find(avp::kFramedIpAddress)) return net::Address::from_bytes(*v4);
  const ByteView prefix = avps.octets(avp::kFramedIpv6Prefix);
  const ByteView interface_id = avps.octets(avp::kFramedInterfaceId);
  if (prefix.size() < 2 + kPrefixBytes || prefix[1] != kPrefixBits ||
      (!interface_id.empty() && interface_id.size() != kPrefixBytes)) {
    return std::nullopt;
  }
  Octets<16> octets{};
  std::copy_n(prefix.begin() + 2, kPrefixBytes, octets.begin());
  std::copy(interface_id.begin(), interface_id.end(), octets.begin() + kPrefixBytes);
  return net::Address::from_bytes(octets);
}

bool bearer_covers(const net::Address& bearer, const net::Address& source) {
  if (!is_prefix(bearer)) return bearer == source;
  return source.is_v6() && read_be<8>(bearer.padded(), 0) == read_be<8>(source.padded(), 0);
}

}  // namespace imsreg::diameter
