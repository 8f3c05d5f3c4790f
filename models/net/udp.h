#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "models/net/address.h"

// The UDP header (RFC 768). packet.h turns a Datagram into a whole IP packet and back.
namespace imsreg::net {

inline constexpr std::size_t kUdpHeaderSize = 8;
inline constexpr std::size_t kUdpChecksumAt = 6;

struct UdpView {
  std::uint16_t source_port;
  std::uint16_t destination_port;
  ByteView payload;  // Points into the segment, and ends where the length field says.
};

// Nothing for a wrong length. The checksum is not looked at.
std::optional<UdpView> parse_udp(ByteView segment);

// Zero stands for no checksum, which IPv4 allows and IPv6 does not (RFC 8200 8.1).
bool udp_checksum_ok(const Address& source, const Address& destination, ByteView segment);

// Fills the first 8 bytes of `out`. What IPv4 sends from port 4500 has no checksum (RFC 3948 2.1).
void write_udp_header(std::span<std::uint8_t> out, const Endpoint& source,
                      const Endpoint& destination, ByteView payload);

// A sum that comes to zero is written as all ones.
void write_udp_checksum(std::span<std::uint8_t> header, std::uint16_t value);

}  // namespace imsreg::net
