#pragma once

#include <limits>
#include <map>
#include <optional>
#include <utility>

#include "models/net/fragments.h"
#include "sim/assembly/node_host.h"

namespace imsreg::sim::stack {

class Routing;

// IPv6 at a UE or P-CSCF, straight on the node's devices. ns-3's own would bring neighbour
// discovery, link-local addresses and its random generators to links that need none of them.
class Ipv6Layer {
 public:
  // Without `routing` nothing can be sent.
  Ipv6Layer(NodeHost& host, Routing* routing) : host_(host), routing_(routing) {}

  void send(const net::IpHeader& header, ByteView payload, const Envelope& envelope,
            const Damage& damage);
  // The whole packet, if this completes one that is for the node.
  std::optional<Bytes> receive(Bytes packet, const Envelope& envelope);

 private:
  [[nodiscard]] bool owns(const net::Address& address) const;

  NodeHost& host_;
  Routing* routing_;
  std::uint32_t last_id_ = 0;
  net::Reassembler reassembler_{std::numeric_limits<std::size_t>::max()};
  // By source and identification. Each reports its packet as lost when it runs out.
  std::map<std::pair<net::Address, std::uint32_t>, Timer> unfinished_;
};

}  // namespace imsreg::sim::stack
