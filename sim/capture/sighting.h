#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "models/base/time.h"
#include "models/ipsec/suite.h"
#include "models/net/ip.h"
#include "sim/capture/recent.h"

// What the dissector finds in a capture.
namespace imsreg::capture {

enum class Icv : std::uint8_t { good, unchecked, bad };

struct Protection {
  std::uint32_t spi = 0;
  std::uint32_t sequence = 0;
  Icv icv = Icv::unchecked;
  std::optional<ipsec::Suite> suite;  // If keys or an agreement have shown it.
  bool tunnel = false;
  std::shared_ptr<void> owner;  // Whatever the listener that opened it wants to know it by.
};

// One header of a frame. Each kind uses the members that it has.
struct Layer {
  enum class Kind : std::uint8_t { ip, reassembled, udp, tcp, sctp, esp, gtp_u, vxlan, gre, tls };

  Kind kind;
  std::size_t bytes = 0;    // From this header on.
  std::size_t carried = 0;  // After a UDP, TCP or SCTP header, or inside TLS.
  net::IpHeader ip;
  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  std::uint32_t id = 0;  // An SPI or a TEID.
  std::uint32_t sequence = 0;
  std::uint32_t acknowledgment = 0;
  std::uint8_t flags = 0;
  Icv icv = Icv::unchecked;
  std::optional<ipsec::Suite> suite;
  bool tunnel = false;
  std::string_view cipher;  // Of TLS. A constant.
};

// A frame that carries a message or a piece of one.
struct Part {
  std::uint64_t frame = 0;
  Time time{};
  std::vector<Layer> layers;
};
using Parts = std::vector<Part>;

inline std::size_t weight_of(const Parts& parts) {
  std::size_t bytes = parts.capacity() * sizeof(Part);
  for (const Part& part : parts) bytes += part.layers.capacity() * sizeof(Layer);
  return bytes;
}

enum class Transport : std::uint8_t { udp, tcp, sctp };

struct Route {
  std::uint64_t frame = 0;  // The one that completes the message.
  Time time{};
  // The innermost addresses and ports.
  net::Endpoint source;
  net::Endpoint destination;
  // Those outside ESP, which a NAT rewrites; in clear, the same.
  net::Endpoint outer_source;
  net::Endpoint outer_destination;
  Transport transport = Transport::udp;
  std::optional<Protection> esp;
  bool tls = false;
  Key point;  // Differs between the places at which one packet is seen.
};

enum class Content : std::uint8_t { sip, diameter, stun, crlf, natt, esp };

// A message at one place. `esp` is a packet that could not be opened.
struct Sighting {
  Content content;
  ByteView bytes;
  const Route& route;
  const Parts& parts;
};

// What may have held a message and could not be read.
enum class Gap : std::uint8_t {
  link_type,
  snap_length,
  fragments,
  stream,
  framing,
  tls,  // Its secret is not known.
  tls_handshake,
  tls_suite,
  tls_tag,
  room,
};

struct Opening {
  Protection protection;
  std::optional<net::IpProtocol> next_header;  // Nothing if it stays closed.
  Bytes payload;
};

class Listener {
 public:
  virtual ~Listener() = default;

  virtual void on_message(const Sighting& sighting) = 0;
  virtual void on_gap(Gap gap, std::uint64_t frame) = 0;
  // A TCP connection has opened both inside ESP and outside, with one sequence number.
  virtual void on_decrypted_copy() = 0;
  // `packet` has at least ESP's header. Unless it is `whole`, its end is cut off.
  virtual Opening open_esp(const Route& route, ByteView packet, bool whole) = 0;
};

}  // namespace imsreg::capture
