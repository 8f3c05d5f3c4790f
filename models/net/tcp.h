#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "models/net/address.h"

// The TCP header (RFC 9293 3.1), with the two options of RFC 7323. Other options are skipped.
namespace imsreg::net {

inline constexpr std::size_t kTcpHeaderSize = 20;  // Without options.
inline constexpr std::size_t kTcpFlagsAt = 13;
inline constexpr std::size_t kTcpChecksumAt = 16;

struct TcpHeader {
  static constexpr std::uint8_t kFin = 0x01;
  static constexpr std::uint8_t kSyn = 0x02;
  static constexpr std::uint8_t kRst = 0x04;
  static constexpr std::uint8_t kAck = 0x10;

  struct Timestamps {
    std::uint32_t value = 0;
    std::uint32_t echo = 0;
    bool operator==(const Timestamps&) const = default;
  };

  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  std::uint32_t sequence = 0;
  std::uint32_t acknowledgment = 0;
  std::uint8_t flags = 0;
  std::uint16_t window = 0;
  std::optional<Timestamps> timestamps;
  std::optional<std::uint8_t> window_scale;

  [[nodiscard]] bool has(std::uint8_t any_of) const { return (flags & any_of) != 0; }
  // The first segment of a connection.
  [[nodiscard]] bool is_syn() const { return has(kSyn) && !has(kAck | kRst); }
  bool operator==(const TcpHeader&) const = default;
};

struct TcpView {
  TcpHeader header;
  ByteView payload;  // Points into the segment.
};

// With its options, by the data offset. Nothing if that, or the segment, is below the fixed part.
std::optional<std::size_t> tcp_header_size(ByteView segment);
// Nothing for a wrong data offset or option length. The checksum is not looked at.
std::optional<TcpView> parse_tcp(ByteView segment);
bool tcp_checksum_ok(const Address& source, const Address& destination, ByteView segment);

Bytes make_tcp_segment(const Address& source, const Address& destination, const TcpHeader& header,
                       ByteView payload);
// The segment has at least the fixed part of its header.
void write_tcp_checksum(const Address& source, const Address& destination,
                        std::span<std::uint8_t> segment);

// Sequence numbers and timestamps are compared modulo 2^32 (RFC 9293 3.4).
constexpr bool is_before(std::uint32_t a, std::uint32_t b) {
  return static_cast<std::int32_t>(a - b) < 0;
}

}  // namespace imsreg::net
