#pragma once

#include <optional>
#include <vector>

#include "models/net/tcp.h"
#include "sim/topology/envelope.h"

// TCP segments as they are on the wire or inside ESP, in either IP version.
namespace imsreg::sim::transport {

// What names a connection. Inside ESP the addresses are the inner ones.
struct Ends {
  bool is_protected = false;
  net::Endpoint remote;
  net::Endpoint local;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with zero.
  auto operator<=>(const Ends&) const = default;
};

// TCP may cut and join messages, so in a stream the envelope belongs to the bytes themselves.
struct Mark {
  std::uint32_t end;  // Within the payload. Each begins where the one before ends.
  Envelope envelope;
};
using Marks = std::vector<Mark>;

struct Segment {
  net::TcpHeader header;
  Bytes bytes;  // With the header.
  std::uint32_t payload_size = 0;
  Marks marks;

  [[nodiscard]] ByteView payload() const { return ByteView(bytes).last(payload_size); }
  // How many sequence numbers it takes.
  [[nodiscard]] std::uint32_t length() const;
};

// Nothing if it is malformed or its checksum is wrong.
std::optional<Segment> read_segment(const net::Address& source, const net::Address& destination,
                                    Bytes bytes);
// From `ends.local` to `ends.remote`, whatever ports the header has.
Segment write_segment(const Ends& ends, net::TcpHeader header, ByteView payload = {});
// The answer to a segment of no connection (RFC 793 3.4).
net::TcpHeader reset_for(const Segment& segment);

}  // namespace imsreg::sim::transport
