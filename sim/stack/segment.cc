#include "sim/stack/segment.h"

#include <algorithm>

#include "models/net/datagram.h"
#include "sim/stack/compat.h"

namespace imsreg::sim::stack {
namespace {

constexpr std::uint32_t kShortestSegment = 20;

ns3::Address either_version(const net::Address& address) {
  if (!address.is_v6()) return to_ns3(address);
  Octets<16> octets{};
  std::copy_n(address.bytes().begin(), octets.size(), octets.begin());
  return ns3::Ipv6Address(octets.data());
}

void set_pseudo_header(ns3::TcpHeader& header, const net::Address& source,
                       const net::Address& destination) {
  header.EnableChecksums();
  header.InitializeChecksum(either_version(source), either_version(destination),
                            static_cast<std::uint8_t>(net::IpProtocol::tcp));
}

}  // namespace

std::optional<Segment> read_segment(const net::Address& source, const net::Address& destination,
                                    const ns3::Packet& bytes) {
  Octets<kShortestSegment> fixed{};
  bytes.CopyData(fixed.data(), fixed.size());
  const std::uint32_t header_size = (fixed[12] >> 4U) * 4U;
  if (header_size < kShortestSegment || header_size > bytes.GetSize()) return std::nullopt;
  Segment segment{{}, bytes.Copy()};
  set_pseudo_header(segment.header, source, destination);
  bytes.PeekHeader(segment.header);
  if (!segment.header.IsChecksumOk()) return std::nullopt;
  segment.payload->RemoveAtStart(header_size);
  segment.payload->RemoveAllPacketTags();
  return segment;
}

ns3::Ptr<ns3::Packet> write_segment(const Ends& ends, const ns3::TcpHeader& header,
                                    const ns3::Packet& payload) {
  ns3::TcpHeader addressed = header;
  addressed.SetSourcePort(ends.local.port);
  addressed.SetDestinationPort(ends.remote.port);
  set_pseudo_header(addressed, ends.local.address, ends.remote.address);
  const auto bytes = payload.Copy();
  bytes->AddHeader(addressed);
  return bytes;
}

ns3::TcpHeader reset_for(const Segment& segment) {
  using ns3::TcpHeader;
  TcpHeader reset;
  reset.SetWindowSize(0);
  if (segment.has(TcpHeader::ACK)) {
    reset.SetFlags(TcpHeader::RST);
    reset.SetSequenceNumber(segment.header.GetAckNumber());
  } else {
    const int length = static_cast<int>(segment.payload->GetSize()) +
                       (segment.has(TcpHeader::SYN) ? 1 : 0) +
                       (segment.has(TcpHeader::FIN) ? 1 : 0);
    reset.SetFlags(TcpHeader::RST | TcpHeader::ACK);
    reset.SetAckNumber(segment.header.GetSequenceNumber() + length);
  }
  return reset;
}

}  // namespace imsreg::sim::stack
