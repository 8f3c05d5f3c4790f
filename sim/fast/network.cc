#include "sim/fast/network.h"

#include <utility>

#include "models/net/fragments.h"
#include "sim/assembly/causes.h"
#include "sim/fast/small_tcp.h"
#include "sim/transport/socket_host.h"

namespace imsreg::sim::fast {

class Network::Nat final : public NatHost {
 public:
  Nat(Network& network, NodeId id) : NatHost(network.context_, id), links_(network.links_) {}

 private:
  void forward(NodeId next, Bytes packet, const Envelope& envelope) override {
    links_.send(id(), next, {std::move(packet), envelope});
  }

  Links& links_;
};

// A UE or core node.
class Network::EndPoint final : public transport::SocketHost {
 public:
  EndPoint(Network& network, NodeId id) : SocketHost(network.context_, id), network_(network) {}

 private:
  // A segment never holds more than one message, so its envelope says all that marks would.
  void send_ip(const net::IpHeader& header, Bytes payload, const transport::Marks& /*marks*/,
               const Envelope& envelope, const Damage& damage) override {
    if (is_down()) return drop(envelope, drops::kSenderDown);
    const auto hop = context().topology.way(id(), header.destination, envelope.receiver);
    if (!hop || (header.source.is_v6() && context().directory.owner(header.source) != id())) {
      return drop(envelope, drops::kNoRoute);
    }
    ip_layer().send(*this, header, std::move(payload), hop->mtu, envelope,
                    [&](std::span<Bytes> pieces) {
                      network_.links_.send(id(), hop->next, pieces, envelope, damage);
                    });
  }

  std::shared_ptr<transport::Connection> new_connection(
      const transport::Connection::Settings& settings,
      transport::Connection::Owner owner) override {
    return std::make_shared<SmallTcp>(*this, settings, std::move(owner));
  }

  Network& network_;
};

Network::Network(Context& context, EventScheduler& scheduler)
    : context_(context), links_(context, scheduler, [this](NodeId from, NodeId at, Packet& packet) {
        arrive(from, at, packet);
      }) {
  const auto populate = [&]<typename Node>(std::vector<std::optional<Node>>& nodes, Role role) {
    nodes = std::vector<std::optional<Node>>(context.directory.all(role).count);
    for (std::uint32_t i = 0; i < nodes.size(); ++i) {
      context.work(Pacer::kEvent);
      nodes[i].emplace(*this, NodeId{role, i});
    }
    if (!is_core(role)) context.prefetcher.add(role, nodes);
  };
  for (const CoreKind& kind : kCoreKinds) {
    populate(end_points_.at(static_cast<std::size_t>(kind.role)), kind.role);
  }
  populate(end_points_.at(static_cast<std::size_t>(Role::ue)), Role::ue);
  populate(nats_, Role::nat);
  scheduler.schedule(Time::zero(), [this] { start(); });
}

Network::~Network() = default;

Network::EndPoint& Network::end_point(NodeId node) {
  return *end_points_[static_cast<std::size_t>(node.role)][node.index];
}

ElementHost& Network::element_host(NodeId node) { return end_point(node); }

NatHost& Network::nat_host(NodeId node) { return *nats_.at(node.index); }

void Network::start() {
  for (const NodeId node : context_.directory.core()) end_point(node).start_element();
  const NodeRange ues = context_.directory.all(Role::ue);
  for (std::uint32_t i = 0; i < ues.count; ++i) {
    context_.work(Pacer::kEvent);
    end_point(ues[i]).start_element();
  }
}

void Network::arrive(NodeId from, NodeId at, Packet& packet) {
  if (at.role == Role::nat) {
    Nat& device = *nats_[at.index];
    const nat::Side side = from == device.upstream() ? nat::Side::outside : nat::Side::inside;
    return device.receive(side, std::move(packet.bytes), packet.envelope);
  }
  if (at != kRouter && context_.directory.owner(net::destination_of(packet.bytes)) == at) {
    return end_point(at).receive_ip(std::move(packet.bytes), packet.envelope);
  }
  forward(at, packet);
}

// What reaches a UE for another address was on its way when the UE lost that one.
void Network::forward(NodeId at, Packet& packet) {
  const Envelope& envelope = packet.envelope;
  const bool down = at != kRouter && end_point(at).is_down();
  const auto hop =
      at.role == Role::ue
          ? std::nullopt
          : context_.topology.way(at, net::destination_of(packet.bytes), envelope.receiver);
  if (down || !hop || !net::count_hop(packet.bytes)) {
    if (net::parse_ip(packet.bytes).value_or(net::IpView{}).header.offset != 0) return;
    const Dropped& no_way = hop ? drops::kTtlExpired : drops::kNoRoute;
    return context_.recorder.drop(context_.now(), down ? at : envelope.sender, envelope,
                                  down ? drops::kReceiverDown : no_way);
  }
  if (packet.bytes.size() <= hop->mtu) return links_.send(at, hop->next, std::move(packet));
  std::vector<Bytes> fragments = net::fragment(std::move(packet.bytes), hop->mtu);
  links_.send(at, hop->next, fragments, envelope, {});
}

}  // namespace imsreg::sim::fast
