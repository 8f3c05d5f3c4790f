#include "models/net/udp.h"

#include "models/net/checksum.h"
#include "models/net/datagram.h"

namespace imsreg::net {
namespace {

// The pseudo-headers of IPv4 and IPv6 differ only in order and in zeros, so one sum serves both.
std::uint16_t udp_checksum(const Address& source, const Address& destination, ByteView header,
                           ByteView payload) {
  const Octets<4> rest{0, static_cast<std::uint8_t>(IpProtocol::udp), header[4], header[5]};
  return checksum({source.bytes(), destination.bytes(), rest, header, payload});
}

}  // namespace

std::optional<UdpView> parse_udp(ByteView segment) {
  if (segment.size() < kUdpHeaderSize) return std::nullopt;
  const std::size_t length = read_be<2>(segment, 4);
  if (length < kUdpHeaderSize || length > segment.size()) return std::nullopt;
  return UdpView{read_be<2>(segment, 0), read_be<2>(segment, 2),
                 segment.subspan(kUdpHeaderSize, length - kUdpHeaderSize)};
}

bool udp_checksum_ok(const Address& source, const Address& destination, ByteView segment) {
  const auto udp = parse_udp(segment);
  if (!udp) return false;
  if (read_be<2>(segment, kUdpChecksumAt) == 0) return !source.is_v6();
  return udp_checksum(source, destination, segment.first(kUdpHeaderSize), udp->payload) == 0;
}

void write_udp_header(std::span<std::uint8_t> out, const Endpoint& source,
                      const Endpoint& destination, ByteView payload) {
  write_be<2>(out, 0, source.port);
  write_be<2>(out, 2, destination.port);
  write_be<2>(out, 4, kUdpHeaderSize + payload.size());
  write_be<2>(out, kUdpChecksumAt, 0);
  if (source.port == kEncapsulationPort && !source.address.is_v6()) return;
  write_udp_checksum(
      out, udp_checksum(source.address, destination.address, out.first(kUdpHeaderSize), payload));
}

void write_udp_checksum(std::span<std::uint8_t> header, std::uint16_t value) {
  write_be<2>(header, kUdpChecksumAt, value == 0 ? 0xffff : value);
}

}  // namespace imsreg::net
