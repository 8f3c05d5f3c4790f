#include "sim/stack/network.h"

#include <ns3/icmpv4-l4-protocol.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-static-routing-helper.h>

#include <array>
#include <vector>

#include "sim/stack/element_application.h"
#include "sim/stack/nat_application.h"
#include "sim/stack/routing.h"
#include "sim/stack/wire.h"

// ns-3's callbacks must take their Ptr arguments by value.
// NOLINTBEGIN(performance-unnecessary-value-param)
namespace imsreg::sim::stack {
namespace {

using ns3::Ptr;

// Left alone, a node searches a list with entries for all its devices for every packet.
bool straight_to_ip(ns3::Ipv4L3Protocol* ipv4, Routing* routing, ElementApplication* element,
                    Ptr<ns3::NetDevice> device, Ptr<const ns3::Packet> packet,
                    std::uint16_t protocol, const ns3::Address& from) {
  if (protocol != kEtherTypeIpv6) {
    ipv4->Receive(device, packet, protocol, from, device->GetAddress(),
                  ns3::NetDevice::PACKET_HOST);
  } else if (element != nullptr) {
    element->receive_ipv6(*packet);
  } else {
    routing->forward_ipv6(*packet);
  }
  return true;
}

}  // namespace

struct Network::Nodes {
  struct Node {
    Ptr<ns3::Node> node;
    Ptr<ElementApplication> element;
    Ptr<NatApplication> nat;
    Ptr<Routing> routing;  // A NAT device has no IP stack.
  };

  explicit Nodes(Context& run) : context(run) {
    internet.SetIpv6StackInstall(false);
    internet.SetRoutingHelper(ns3::Ipv4StaticRoutingHelper());
  }

  Node& operator[](NodeId id) { return by_role.at(static_cast<std::size_t>(id.role)).at(id.index); }

  void add(NodeId id) {
    context.work(Pacer::kNewNode);
    Node& added = by_role.at(static_cast<std::size_t>(id.role)).emplace_back();
    added.node = ns3::CreateObject<ns3::Node>();
    if (id.role == Role::nat) {
      added.nat = ns3::CreateObject<NatApplication>(context, id);
      added.node->AddApplication(added.nat);
      return;
    }
    if (id.role != Role::router) {
      added.element = ns3::CreateObject<ElementApplication>(context, id);
      added.node->AddApplication(added.element);
    }
    internet.Install(added.node);
    added.routing = ns3::CreateObject<Routing>(context, ns3::PeekPointer(added.element));
    added.node->GetObject<ns3::Ipv4>()->SetRoutingProtocol(added.routing);
    // No model reads ICMP, and every drop is in the trace.
    const Ptr<ns3::IpL4Protocol> icmp = added.node->GetObject<ns3::Icmpv4L4Protocol>();
    icmp->SetDownTarget(ns3::MakeCallback(&send_nowhere));
  }

  void join(const Wire& wire) {
    context.work(Pacer::kNewNode);
    const auto devices = install_wire(context, wire, (*this)[wire.a].node, (*this)[wire.b].node);
    plug(wire.a, wire.b, devices[0]);
    plug(wire.b, wire.a, devices[1]);
  }

  // A node has its one IPv4 address on all its links.
  void plug(NodeId id, NodeId neighbour, const Ptr<ns3::NetDevice>& device) {
    const Node& at = (*this)[id];
    if (at.nat) return at.nat->add_neighbour(neighbour, device);
    const auto ipv4 = at.node->GetObject<ns3::Ipv4L3Protocol>();
    const std::uint32_t interface = ipv4->AddInterface(device);
    if (at.element && !context.directory.address(id).is_v6()) {
      ipv4->AddAddress(interface,
                       {to_ns3(context.directory.address(id)), ns3::Ipv4Mask::GetOnes()});
    }
    ipv4->SetUp(interface);
    device->SetReceiveCallback(ns3::MakeBoundCallback(&straight_to_ip, ns3::PeekPointer(ipv4),
                                                      ns3::PeekPointer(at.routing),
                                                      ns3::PeekPointer(at.element)));
    at.routing->add_neighbour(neighbour, device);
  }

  Context& context;
  ns3::InternetStackHelper internet;
  std::array<std::vector<Node>, kRoles> by_role;
};

Network::Network(Context& context) : nodes_(std::make_unique<Nodes>(context)) {
  const Directory& directory = context.directory;
  nodes_->add(kRouter);
  for (const NodeId node : directory.core()) nodes_->add(node);
  for (const Wire& wire : context.topology.core()) nodes_->join(wire);
  for (const Role role : {Role::pcscf, Role::nat, Role::ue}) {
    const NodeRange nodes = directory.all(role);
    // All before any is joined, since a NAT device may be behind a later one.
    for (std::uint32_t i = 0; i < nodes.count && !is_core(role); ++i) nodes_->add(nodes[i]);
    for (std::uint32_t i = 0; i < nodes.count; ++i) nodes_->join(access_wire(directory, nodes[i]));
  }
}

Network::~Network() = default;

ElementHost& Network::element_host(NodeId node) { return *(*nodes_)[node].element; }

NatHost& Network::nat_host(NodeId node) { return *(*nodes_)[node].nat; }

}  // namespace imsreg::sim::stack
// NOLINTEND(performance-unnecessary-value-param)
