#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "models/host/events.h"
#include "models/ipsec/esp.h"
#include "models/net/ip.h"
#include "models/net/tcp.h"
#include "sim/details/json.h"

namespace imsreg::sim::details {

struct EspFacts {
  ipsec::EspHeader header;
  std::optional<ipsec::Suite> suite;  // If its SA is known, and so its mode.
  ipsec::Mode mode = ipsec::Mode::trans;
  std::optional<bool> icv_good;
};

// One layer each. `bytes` counts from its own header to its end.
JsonObject plain_layer(std::string_view name, std::size_t bytes);
JsonObject ip_layer(const net::IpHeader& header, std::size_t bytes);
JsonObject udp_layer(std::uint16_t source_port, std::uint16_t destination_port, std::size_t bytes);
JsonObject tcp_layer(const net::TcpHeader& header, std::size_t bytes);
JsonObject esp_layer(const EspFacts& esp, std::size_t bytes);
// Records of application data. `cipher` may be empty.
JsonObject tls_layer(std::string_view cipher, std::size_t bytes);
JsonObject message_layer(Protocol protocol, std::size_t bytes);

// An SA whose keys may fit a packet.
struct KnownSa {
  std::uint32_t spi;
  ipsec::Mode mode;
  ipsec::Keys keys;
};

struct Carrying {
  Protocol protocol = Protocol::sip;
  bool in_esp = false;  // A port would not tell: a NAT may give clear SIP the port 4500.
  // If several have the packet's SPI, the one whose ICV fits counts, or else the last.
  std::span<const KnownSa> sas;
  // Of a message inside TLS: its own size, and where its records begin unless this is their start.
  std::size_t size_in_tls = 0;
  std::optional<std::uint32_t> sequence;
};

struct TcpSpan {
  std::uint32_t sequence;
  std::size_t size;
};

// Adds the layers of an IP packet, as far as they can be read; any bytes will do. `whole` is the
// packet that it completes, if it is such a fragment. Gives the payload's place in a TCP stream.
std::optional<TcpSpan> append_layers(JsonArray& layers, ByteView packet, ByteView whole,
                                     const Carrying& carrying);

}  // namespace imsreg::sim::details
