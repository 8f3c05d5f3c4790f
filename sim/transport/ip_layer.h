#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "models/net/ip.h"
#include "sim/assembly/node_host.h"

namespace imsreg::sim::transport {

// The end of IP that is at an element: it cuts, joins and records packets, and routes nothing.
class IpLayer {
 public:
  IpLayer();
  ~IpLayer();

  // The packet or its fragments, recorded as sent.
  std::vector<Bytes> send(NodeHost& host, net::IpHeader header, ByteView payload, std::size_t mtu,
                          const Envelope& envelope);
  // The whole packet, if this completes one that is for the node.
  std::optional<Bytes> receive(NodeHost& host, Bytes packet, const Envelope& envelope);

 private:
  struct Reassembly;

  std::uint32_t last_id_ = 0;
  // For IPv4 and IPv6, while a packet is unfinished.
  std::array<std::unique_ptr<Reassembly>, 2> reassembly_;
};

}  // namespace imsreg::sim::transport
