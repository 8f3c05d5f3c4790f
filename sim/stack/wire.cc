#include "sim/stack/wire.h"

#include <ns3/drop-tail-queue.h>
#include <ns3/ipv4-header.h>
#include <ns3/point-to-point-channel.h>
#include <ns3/point-to-point-net-device.h>
#include <ns3/simulator.h>

#include <algorithm>
#include <limits>

#include "models/net/ip.h"
#include "sim/assembly/causes.h"
#include "sim/stack/compat.h"
#include "sim/stack/tags.h"

namespace imsreg::sim::stack {
namespace {

using ns3::Ptr;

// The largest packet takes less than half a nanosecond, which rounds to none.
constexpr std::uint64_t kInstantRate = 10'000'000'000'000'000;
constexpr std::uint16_t kLargestMtu = std::numeric_limits<std::uint16_t>::max();
constexpr std::uint64_t kLargestQueue = std::numeric_limits<std::int32_t>::max();

void corrupt_last_byte(ns3::Packet& packet) {
  const std::uint8_t byte = corrupted(bytes_of(packet).back());
  packet.RemoveAtEnd(1);
  packet.AddAtEnd(to_packet({&byte, 1}));
}

// Which fragment of its datagram a packet is. A whole one is both.
struct Piece {
  bool is_first;
  bool is_last;
};

Piece piece_of(const ns3::Packet& packet, std::uint16_t protocol) {
  if (protocol == kEtherTypeIpv6) {
    const net::IpHeader ip = net::parse_ip(bytes_of(packet)).value_or(net::IpView{}).header;
    return {ip.offset == 0, !ip.more_fragments};
  }
  ns3::Ipv4Header ip;
  packet.PeekHeader(ip);
  return {ip.GetFragmentOffset() == 0, ip.IsLastFragment()};
}

class Device final : public ns3::PointToPointNetDevice {
 public:
  Device(Context& context, const Wire& wire, NodeId node)
      : context_(context), direction_(context.directory, wire, node) {}

  // Faults act in front of the queue, so that a late message holds up no other.
  bool Send(Ptr<ns3::Packet> packet, const ns3::Address& to, std::uint16_t protocol) override {
    const std::optional<Damage> damage = take_damage(*packet);
    if (!damage) return enqueue(packet, to, protocol);
    const Piece piece = piece_of(*packet, protocol);
    if (damage->drop) {
      if (piece.is_first) drop(*packet, drops::kFault);
      return true;
    }
    if (damage->corrupt && piece.is_last) corrupt_last_byte(*packet);
    // Even a copy without lag is scheduled, which keeps it behind all the original's fragments.
    const auto send_after = [&](Duration delay) {
      ns3::Simulator::Schedule(to_ns3(delay), [this, copy = packet->Copy(), to, protocol] {
        enqueue(copy, to, protocol);
      });
    };
    if (damage->delay > Duration::zero()) send_after(damage->delay);
    for (const Duration lag : damage->copies) send_after(damage->delay + lag);
    return damage->delay > Duration::zero() || enqueue(packet, to, protocol);
  }

  void propagate(const ns3::Packet& frame, const ns3::Time& serialisation,
                 const Ptr<ns3::PointToPointNetDevice>& to) {
    const std::optional<Duration> delay = direction_.draw();
    if (!delay) return drop(frame, drops::kLinkLoss);
    ns3::Simulator::ScheduleWithContext(to->GetNode()->GetId(), serialisation + to_ns3(*delay),
                                        &ns3::PointToPointNetDevice::Receive, to, frame.Copy());
  }

 private:
  bool enqueue(const Ptr<ns3::Packet>& packet, const ns3::Address& to, std::uint16_t protocol) {
    const bool accepted = PointToPointNetDevice::Send(packet, to, protocol);
    if (!accepted) drop(*packet, drops::kQueueFull);
    return accepted;
  }

  // A link is no node, so its drops go to the account of the packet's sender.
  void drop(const ns3::Packet& packet, const Dropped& why) {
    if (const auto envelope = envelope_of(packet)) {
      context_.recorder.drop(context_.now(), envelope->sender, *envelope, why);
    }
  }

  Context& context_;
  Direction direction_;
};

// The stock channel has one delay for all packets, and ns-3's error models use its generators.
class Channel final : public ns3::PointToPointChannel {
 public:
  bool TransmitStart(Ptr<const ns3::Packet> frame, Ptr<ns3::PointToPointNetDevice> from,
                     ns3::Time serialisation) override {
    ns3::StaticCast<Device>(from)->propagate(*frame, serialisation,
                                             GetDestination(from == GetSource(0) ? 0 : 1));
    return true;
  }
};

Ptr<ns3::NetDevice> install_device(Context& context, const Wire& wire, NodeId id, ns3::Node& node,
                                   const Ptr<Channel>& channel) {
  const Link* link = wire.link;
  const auto queue = ns3::CreateObject<ns3::DropTailQueue<ns3::Packet>>();
  const std::uint64_t limit = link != nullptr ? queue_limit(*link) : kLargestQueue;
  queue->SetMaxSize({ns3::BYTES, static_cast<std::uint32_t>(std::min(limit, kLargestQueue))});
  const auto device = ns3::CreateObject<Device>(context, wire, id);
  device->SetQueue(queue);
  device->SetDataRate(ns3::DataRate(link != nullptr ? link->rate : kInstantRate));
  device->SetMtu(link != nullptr ? static_cast<std::uint16_t>(link->mtu) : kLargestMtu);
  node.AddDevice(device);
  device->Attach(channel);
  return device;
}

}  // namespace

std::array<Ptr<ns3::NetDevice>, 2> install_wire(Context& context, const Wire& wire,
                                                const Ptr<ns3::Node>& a, const Ptr<ns3::Node>& b) {
  const auto channel = ns3::CreateObject<Channel>();
  return {install_device(context, wire, wire.a, *a, channel),
          install_device(context, wire, wire.b, *b, channel)};
}

}  // namespace imsreg::sim::stack
