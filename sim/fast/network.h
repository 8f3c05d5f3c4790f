#pragma once

#include <array>
#include <memory>
#include <vector>

#include "sim/assembly/fabric.h"
#include "sim/fast/links.h"

namespace imsreg::sim::fast {

// The `fast` fabric: a small record for each element, and an event for each packet on a link.
class Network final : public Fabric {
 public:
  // The elements start with the scheduler's first event.
  Network(Context& context, EventScheduler& scheduler);
  ~Network() override;

  [[nodiscard]] std::string_view name() const override { return "fast"; }
  ElementHost& element_host(NodeId node) override;
  NatHost& nat_host(NodeId node) override;

 private:
  class EndPoint;
  class Nat;
  struct Hop {
    NodeId next;
    std::size_t mtu;
  };

  EndPoint& end_point(NodeId node);
  void start();
  std::optional<Hop> way_out(NodeId at, const net::Address& destination, const Envelope& envelope);
  void arrive(NodeId from, NodeId at, Packet packet);
  void forward(NodeId at, net::IpView ip, Packet packet);

  Context& context_;
  Links links_;
  std::array<std::vector<std::unique_ptr<EndPoint>>, kRoles> end_points_;
  std::vector<std::unique_ptr<Nat>> nats_;
};

}  // namespace imsreg::sim::fast
