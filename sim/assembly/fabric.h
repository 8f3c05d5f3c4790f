#pragma once

#include "sim/assembly/element_host.h"
#include "sim/assembly/nat_host.h"

namespace imsreg::sim {

// Whatever carries the packets. It has a host for each node of the directory.
class Fabric {
 public:
  virtual ~Fabric() = default;
  [[nodiscard]] virtual std::string_view name() const = 0;
  virtual ElementHost& element_host(NodeId node) = 0;
  virtual NatHost& nat_host(NodeId node) = 0;

  NodeHost& host(NodeId node) {
    if (node.role == Role::nat) return nat_host(node);
    return element_host(node);
  }
};

// `down` and `up`, for any node.
void set_down(Fabric& fabric, NodeId node, bool down);

}  // namespace imsreg::sim
