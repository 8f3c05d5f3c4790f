#pragma once

#include <ns3/packet.h>
#include <ns3/tcp-header.h>

#include <optional>

#include "models/net/address.h"

// TCP segments as they are on the wire or inside ESP, in either IP version.
namespace imsreg::sim::stack {

// What names a connection. Inside ESP the addresses are the inner ones.
struct Ends {
  bool is_protected = false;
  net::Endpoint remote;
  net::Endpoint local;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with zero.
  auto operator<=>(const Ends&) const = default;
};

struct Segment {
  ns3::TcpHeader header;
  ns3::Ptr<ns3::Packet> payload;

  [[nodiscard]] bool has(std::uint8_t flag) const { return (header.GetFlags() & flag) != 0; }
  [[nodiscard]] bool is_syn() const {
    return has(ns3::TcpHeader::SYN) && !has(ns3::TcpHeader::ACK | ns3::TcpHeader::RST);
  }
};

// Nothing if it is too short or its checksum is wrong. Byte tags stay on the payload.
std::optional<Segment> read_segment(const net::Address& source, const net::Address& destination,
                                    const ns3::Packet& bytes);
// From `ends.local` to `ends.remote`, whatever ports the header has.
ns3::Ptr<ns3::Packet> write_segment(const Ends& ends, const ns3::TcpHeader& header,
                                    const ns3::Packet& payload);
// The answer to a segment of no connection (RFC 793 3.4).
ns3::TcpHeader reset_for(const Segment& segment);

}  // namespace imsreg::sim::stack
