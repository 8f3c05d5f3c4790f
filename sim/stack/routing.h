#pragma once

#include <ns3/ipv4-routing-protocol.h>
#include <ns3/ipv4.h>

#include <map>

#include "sim/assembly/node_host.h"
#include "sim/stack/compat.h"

namespace imsreg::sim::stack {

// One node's static routes, read from the Topology. ns-3's own tables are lists that are searched
// for every packet, and the router's would have an entry for each UE.
class Routing final : public ns3::Ipv4RoutingProtocol {
 public:
  // The router has no host.
  Routing(Context& context, const NodeHost* host);

  void add_neighbour(NodeId neighbour, const ns3::Ptr<ns3::NetDevice>& device);

  // The device towards an address, with its MTU set to the path's. Null if there is no route.
  ns3::NetDevice* way_out(const net::Address& destination, std::optional<NodeId> receiver);
  // At the router.
  void forward_ipv6(const ns3::Packet& packet);

  // Where there is no route it gives the loopback device, so that TCP keeps trying.
  ns3::Ptr<ns3::Ipv4Route> RouteOutput(ns3::Ptr<ns3::Packet> packet, const ns3::Ipv4Header& header,
                                       ns3::Ptr<ns3::NetDevice> device,
                                       ns3::Socket::SocketErrno& error) override;
  bool RouteInput(ns3::Ptr<const ns3::Packet> packet, const ns3::Ipv4Header& header,
                  ns3::Ptr<const ns3::NetDevice> device,
                  RouteInputArgument<UnicastForwardCallback> forward,
                  RouteInputArgument<MulticastForwardCallback> multicast,
                  RouteInputArgument<LocalDeliverCallback> deliver,
                  RouteInputArgument<ErrorCallback> fail) override;

  void SetIpv4(ns3::Ptr<ns3::Ipv4> ipv4) override { ipv4_ = ns3::PeekPointer(ipv4); }
  void NotifyInterfaceUp(std::uint32_t /*interface*/) override {}
  void NotifyInterfaceDown(std::uint32_t /*interface*/) override {}
  void NotifyAddAddress(std::uint32_t /*interface*/, ns3::Ipv4InterfaceAddress /*a*/) override {}
  void NotifyRemoveAddress(std::uint32_t /*interface*/, ns3::Ipv4InterfaceAddress /*a*/) override {}
  void PrintRoutingTable(ns3::Ptr<ns3::OutputStreamWrapper> /*out*/,
                         ns3::Time::Unit /*unit*/) const override {}

 private:
  ns3::NetDevice* way_out(const ns3::Packet* packet, ns3::Ipv4Address destination);
  // 0.0.0.0 at the router and at an IPv6 UE.
  [[nodiscard]] ns3::Ipv4Address address() const;
  ns3::Ptr<ns3::Ipv4Route> route(ns3::NetDevice* device, ns3::Ipv4Address destination) const;

  Context& context_;
  const NodeHost* host_;
  NodeId id_;
  ns3::Ipv4* ipv4_ = nullptr;  // It owns this.
  std::map<NodeId, ns3::NetDevice*> neighbours_;
};

}  // namespace imsreg::sim::stack
