#include "models/net/ip.h"

#include "models/net/checksum.h"

namespace imsreg::net {
namespace {

constexpr std::size_t kMaxLength = 0xffff;
constexpr std::uint16_t kDontFragment = 0x4000;
constexpr std::uint16_t kMoreFragments = 0x2000;
constexpr std::uint16_t kOffsetMask = 0x1fff;
constexpr std::uint8_t kFragmentHeader = 44;
constexpr std::size_t kFragmentHeaderSize = 8;

Address address_at(ByteView packet, std::size_t at, std::size_t size) {
  return Address::from_bytes(packet.subspan(at, size)).value_or(Address());
}

void write_address(std::span<std::uint8_t> field, const Address& address) {
  const ByteView bytes = address.bytes();
  std::copy_n(bytes.begin(), std::min(bytes.size(), field.size()), field.begin());
}

std::optional<IpView> parse_v4(ByteView packet) {
  if (packet.size() < kIpv4HeaderSize) return std::nullopt;
  const std::size_t header_size = std::size_t{packet[0] & 0x0fU} * 4;
  const std::size_t total = read_be<2>(packet, 2);
  if (header_size < kIpv4HeaderSize || total < header_size || total > packet.size() ||
      checksum({packet.first(header_size)}) != 0) {
    return std::nullopt;
  }
  const std::uint16_t flags = read_be<2>(packet, 6);
  return IpView{{.source = address_at(packet, 12, 4),
                 .destination = address_at(packet, 16, 4),
                 .protocol = static_cast<IpProtocol>(packet[9]),
                 .ttl = packet[8],
                 .id = read_be<2>(packet, 4),
                 .dont_fragment = (flags & kDontFragment) != 0,
                 .more_fragments = (flags & kMoreFragments) != 0,
                 .offset = static_cast<std::uint16_t>((flags & kOffsetMask) * 8)},
                packet.subspan(header_size, total - header_size)};
}

std::optional<IpView> parse_v6(ByteView packet) {
  if (packet.size() < kIpv6HeaderSize) return std::nullopt;
  const std::size_t length = read_be<2>(packet, 4);
  if (length > packet.size() - kIpv6HeaderSize) return std::nullopt;
  IpView view{{.source = address_at(packet, 8, 16),
               .destination = address_at(packet, 24, 16),
               .protocol = static_cast<IpProtocol>(packet[6]),
               .ttl = packet[7]},
              packet.subspan(kIpv6HeaderSize, length)};
  if (packet[6] != kFragmentHeader) return view;

  if (length < kFragmentHeaderSize) return std::nullopt;
  const std::uint16_t position = read_be<2>(view.payload, 2);
  view.header.protocol = static_cast<IpProtocol>(view.payload[0]);
  view.header.offset = static_cast<std::uint16_t>(position & ~7U);
  view.header.more_fragments = (position & 1U) != 0;
  view.header.id = read_be<4>(view.payload, 4);
  view.payload = view.payload.subspan(kFragmentHeaderSize);
  return view;
}

void write_v4(std::span<std::uint8_t> out, const IpHeader& header, std::size_t payload_size) {
  out[0] = 0x45;
  write_be<2>(out, 2, out.size() + payload_size);
  write_be<2>(out, 4, header.id);
  write_be<2>(out, 6,
              (header.dont_fragment ? kDontFragment : 0U) |
                  (header.more_fragments ? kMoreFragments : 0U) | header.offset / 8U);
  out[8] = header.ttl;
  out[9] = static_cast<std::uint8_t>(header.protocol);
  write_address(out.subspan(12, 4), header.source);
  write_address(out.subspan(16, 4), header.destination);
  write_be<2>(out, 10, checksum({out}));
}

void write_v6(std::span<std::uint8_t> out, const IpHeader& header, std::size_t payload_size) {
  const auto protocol = static_cast<std::uint8_t>(header.protocol);
  out[0] = 0x60;
  write_be<2>(out, 4, out.size() - kIpv6HeaderSize + payload_size);
  out[6] = header.is_fragment() ? kFragmentHeader : protocol;
  out[7] = header.ttl;
  write_address(out.subspan(8, 16), header.source);
  write_address(out.subspan(24, 16), header.destination);
  if (!header.is_fragment()) return;

  const auto extension = out.subspan(kIpv6HeaderSize);
  extension[0] = protocol;
  write_be<2>(extension, 2, header.offset | (header.more_fragments ? 1U : 0U));
  write_be<4>(extension, 4, header.id);
}

}  // namespace

std::size_t IpHeader::size() const {
  if (!source.is_v6()) return kIpv4HeaderSize;
  return kIpv6HeaderSize + (is_fragment() ? kFragmentHeaderSize : 0);
}

std::size_t IpHeader::max_payload() const {
  return kMaxLength - size() + (source.is_v6() ? kIpv6HeaderSize : 0);
}

std::optional<IpView> parse_ip(ByteView packet) {
  if (packet.empty()) return std::nullopt;
  if (packet[0] >> 4 == 4) return parse_v4(packet);
  if (packet[0] >> 4 == 6) return parse_v6(packet);
  return std::nullopt;
}

void write_ip_header(std::span<std::uint8_t> out, const IpHeader& header,
                     std::size_t payload_size) {
  out = out.first(header.size());
  std::fill(out.begin(), out.end(), 0);
  if (header.source.is_v6()) {
    write_v6(out, header, payload_size);
  } else {
    write_v4(out, header, payload_size);
  }
}

Bytes make_ip_packet(const IpHeader& header, ByteView payload) {
  Bytes packet;
  packet.reserve(header.size() + payload.size());
  packet.resize(header.size());
  write_ip_header(packet, header, payload.size());
  append(packet, payload);
  return packet;
}

}  // namespace imsreg::net
