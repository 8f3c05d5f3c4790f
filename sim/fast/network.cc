#include "sim/fast/network.h"

#include <utility>

#include "models/net/fragments.h"
#include "sim/assembly/causes.h"
#include "sim/fast/small_tcp.h"
#include "sim/transport/socket_host.h"

namespace imsreg::sim::fast {

// A UE or core node.
class Network::EndPoint final : public transport::SocketHost {
 public:
  EndPoint(Network& network, NodeId id) : SocketHost(network.context_, id), network_(network) {}

 private:
  // A segment never holds more than one message, so its envelope says all that marks would.
  void send_ip(const net::IpHeader& header, ByteView payload, const transport::Marks& /*marks*/,
               const Envelope& envelope, const Damage& damage) override {
    if (is_down()) return drop(envelope, drops::kSenderDown);
    const auto hop = network_.way_out(id(), header.destination, envelope);
    if (!hop || (header.source.is_v6() && context().directory.owner(header.source) != id())) {
      return drop(envelope, drops::kNoRoute);
    }
    network_.links_.send(id(), hop->next,
                         ip_layer().send(*this, header, payload, hop->mtu, envelope), envelope,
                         damage);
  }

  std::shared_ptr<transport::Connection> new_connection(
      const transport::Connection::Settings& settings,
      transport::Connection::Owner owner) override {
    return std::make_shared<SmallTcp>(*this, settings, std::move(owner));
  }

  Network& network_;
};

class Network::Nat final : public NatHost {
 public:
  Nat(Network& network, NodeId id) : NatHost(network.context_, id), links_(network.links_) {}

 private:
  void forward(NodeId next, ByteView packet, const Envelope& envelope) override {
    links_.send(id(), next, {to_bytes(packet), envelope});
  }

  Links& links_;
};

Network::Network(Context& context, EventScheduler& scheduler)
    : context_(context), links_(context, scheduler, [this](NodeId from, NodeId at, Packet packet) {
        arrive(from, at, std::move(packet));
      }) {
  for (const Role role : {Role::pcscf, Role::icscf, Role::scscf, Role::hss, Role::nat, Role::ue}) {
    const NodeRange nodes = context.directory.all(role);
    for (std::uint32_t i = 0; i < nodes.count; ++i) {
      context.work(Pacer::kEvent);
      if (role == Role::nat) {
        nats_.push_back(std::make_unique<Nat>(*this, nodes[i]));
      } else {
        end_points_.at(static_cast<std::size_t>(role))
            .push_back(std::make_unique<EndPoint>(*this, nodes[i]));
      }
    }
  }
  scheduler.schedule(Time::zero(), [this] { start(); });
}

Network::~Network() = default;

Network::EndPoint& Network::end_point(NodeId node) {
  return *end_points_.at(static_cast<std::size_t>(node.role)).at(node.index);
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

std::optional<Network::Hop> Network::way_out(NodeId at, const net::Address& destination,
                                             const Envelope& envelope) {
  const auto way = context_.topology.way(at, destination);
  if (!way) return std::nullopt;
  if (at.role == Role::pcscf && way->next == kRouter) {
    return Hop{kRouter, context_.topology.access_mtu(way->owner, envelope.receiver)};
  }
  return Hop{way->next, links_.mtu(at, way->next)};
}

void Network::arrive(NodeId from, NodeId at, Packet packet) {
  if (at.role == Role::nat) {
    Nat& device = *nats_[at.index];
    const nat::Side side = from == device.upstream() ? nat::Side::outside : nat::Side::inside;
    return device.receive(side, std::move(packet.bytes), packet.envelope);
  }
  const net::IpView ip = net::parse_ip(packet.bytes).value_or(net::IpView{});
  if (at != kRouter && context_.directory.owner(ip.header.destination) == at) {
    return end_point(at).receive_ip(std::move(packet.bytes), packet.envelope);
  }
  forward(at, ip, std::move(packet));
}

// What reaches a UE for another address was on its way when the UE lost that one.
void Network::forward(NodeId at, net::IpView ip, Packet packet) {
  const Envelope& envelope = packet.envelope;
  const bool down = at != kRouter && end_point(at).is_down();
  const auto hop =
      at.role == Role::ue ? std::nullopt : way_out(at, ip.header.destination, envelope);
  if (down || !hop || ip.header.ttl <= 1) {
    if (ip.header.offset != 0) return;
    const Dropped& no_way = hop ? drops::kTtlExpired : drops::kNoRoute;
    return context_.recorder.drop(context_.now(), down ? at : envelope.sender, envelope,
                                  down ? drops::kReceiverDown : no_way);
  }
  --ip.header.ttl;
  net::write_ip_header(packet.bytes, ip.header, ip.payload.size());
  if (packet.bytes.size() <= hop->mtu) return links_.send(at, hop->next, std::move(packet));
  links_.send(at, hop->next, net::fragment(std::move(packet.bytes), hop->mtu), envelope, {});
}

}  // namespace imsreg::sim::fast
