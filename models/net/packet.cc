#include "models/net/packet.h"

#include <utility>

#include "models/net/tcp.h"

namespace imsreg::net {
namespace {

IpHeader header_of(const Datagram& datagram, std::uint32_t id) {
  return {.source = datagram.source.address,
          .destination = datagram.destination.address,
          .protocol = datagram.protocol,
          .id = id};
}

// `ip_payload` points into `buffer`.
std::variant<Datagram, PacketError> unwrap(const IpHeader& header, ByteView ip_payload,
                                           Bytes& buffer) {
  Datagram datagram{{header.source}, {header.destination}, header.protocol};
  ByteView payload = ip_payload;
  if (header.protocol == IpProtocol::udp) {
    const auto udp = parse_udp(ip_payload);
    if (!udp) return PacketError::malformed;
    if (!udp_checksum_ok(header.source, header.destination, ip_payload)) {
      return PacketError::bad_checksum;
    }
    datagram.source.port = udp->source_port;
    datagram.destination.port = udp->destination_port;
    payload = udp->payload;
  } else if (header.protocol == IpProtocol::tcp) {
    if (ip_payload.size() < kTcpHeaderSize) return PacketError::malformed;
    datagram.source.port = read_be<2>(ip_payload, 0);
    datagram.destination.port = read_be<2>(ip_payload, 2);
  }
  buffer.erase(buffer.begin(), buffer.begin() + (payload.data() - buffer.data()));
  buffer.resize(payload.size());
  datagram.payload = std::move(buffer);
  return datagram;
}

}  // namespace

Headers::Headers(const Datagram& datagram, std::uint32_t id) {
  const IpHeader header = header_of(datagram, id);
  ip_size_ = header.size();
  size_ = ip_size_;
  if (datagram.protocol == IpProtocol::udp) {
    write_udp_header(std::span(bytes_).subspan(ip_size_), datagram.source, datagram.destination,
                     datagram.payload);
    size_ += kUdpHeaderSize;
  }
  write_ip_header(bytes_, header, size_ - ip_size_ + datagram.payload.size());
}

std::optional<Bytes> to_packet(const Datagram& datagram, std::uint32_t id) {
  if (datagram.source.address.is_v6() != datagram.destination.address.is_v6()) return std::nullopt;
  const Headers headers(datagram, id);
  if (headers.after_ip().size() + datagram.payload.size() > header_of(datagram, id).max_payload()) {
    return std::nullopt;
  }
  Bytes packet;
  packet.reserve(headers.all().size() + datagram.payload.size());
  append(packet, headers.all());
  append(packet, datagram.payload);
  return packet;
}

std::variant<Datagram, PacketError> to_datagram(Bytes packet) {
  const auto ip = parse_ip(packet);
  if (!ip || ip->header.is_fragment()) return PacketError::malformed;
  return unwrap(ip->header, ip->payload, packet);
}

std::variant<Datagram, PacketError> to_datagram(const Address& source, const Address& destination,
                                                IpProtocol protocol, Bytes ip_payload) {
  return unwrap({source, destination, protocol}, ip_payload, ip_payload);
}

}  // namespace imsreg::net
