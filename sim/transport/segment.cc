#include "sim/transport/segment.h"

#include <utility>

namespace imsreg::sim::transport {

using net::TcpHeader;

std::uint32_t Segment::length() const {
  return payload_size + (header.has(TcpHeader::kSyn) ? 1 : 0) +
         (header.has(TcpHeader::kFin) ? 1 : 0);
}

std::optional<Segment> read_segment(const net::Address& source, const net::Address& destination,
                                    Bytes bytes) {
  const auto tcp = net::parse_tcp(bytes);
  if (!tcp || !net::tcp_checksum_ok(source, destination, bytes)) return std::nullopt;
  return Segment{tcp->header, std::move(bytes), static_cast<std::uint32_t>(tcp->payload.size())};
}

Segment write_segment(const Ends& ends, TcpHeader header, ByteView payload) {
  header.source_port = ends.local.port;
  header.destination_port = ends.remote.port;
  return {header, net::make_tcp_segment(ends.local.address, ends.remote.address, header, payload),
          static_cast<std::uint32_t>(payload.size())};
}

TcpHeader reset_for(const Segment& segment) {
  if (segment.header.has(TcpHeader::kAck)) {
    return {.sequence = segment.header.acknowledgment, .flags = TcpHeader::kRst};
  }
  return {.acknowledgment = segment.header.sequence + segment.length(),
          .flags = TcpHeader::kRst | TcpHeader::kAck};
}

}  // namespace imsreg::sim::transport
