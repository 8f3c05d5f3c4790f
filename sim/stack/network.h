#pragma once

#include <memory>

#include "sim/assembly/fabric.h"

namespace imsreg::sim::stack {

// The `stack` fabric: an ns-3 node for each element, joined as the topology says.
class Network final : public Fabric {
 public:
  // Needs an Engine, which owns the nodes.
  explicit Network(Context& context);
  ~Network() override;

  [[nodiscard]] std::string_view name() const override { return "stack"; }
  ElementHost& element_host(NodeId node) override;
  NatHost& nat_host(NodeId node) override;

 private:
  struct Nodes;
  std::unique_ptr<Nodes> nodes_;
};

}  // namespace imsreg::sim::stack
