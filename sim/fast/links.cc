#include "sim/fast/links.h"

#include <algorithm>

#include "sim/assembly/causes.h"

namespace imsreg::sim::fast {
namespace {

constexpr std::size_t kFraming = 2;  // As on ns-3's point-to-point devices.

Duration serialisation(std::uint64_t bytes, const Link& link) {
  const double seconds = static_cast<double>(8 * bytes) / static_cast<double>(link.rate);
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

}  // namespace

Links::Links(Context& context, EventScheduler& scheduler, Arrive arrive)
    : context_(context), scheduler_(scheduler), arrive_(std::move(arrive)) {
  const Directory& directory = context.directory;
  const auto lane_from = [&](const Wire& wire, NodeId from) {
    return Lane{wire.link, Direction(directory, wire, from)};
  };
  for (const Wire& wire : context.topology.core()) {
    core_.emplace(std::pair(wire.a, wire.b), lane_from(wire, wire.a));
    core_.emplace(std::pair(wire.b, wire.a), lane_from(wire, wire.b));
  }
  const NodeRange ues = directory.all(Role::ue);
  access_.reserve(ues.count);
  for (std::uint32_t i = 0; i < ues.count; ++i) {
    context.work(Pacer::kEvent);
    const Wire wire = access_wire(directory, ues[i]);
    access_.push_back({lane_from(wire, wire.a), lane_from(wire, wire.b)});
  }
}

Links::Lane* Links::lane(NodeId from, NodeId to) {
  if (from.role == Role::ue) return &access_[from.index].front();
  if (to.role == Role::ue) return &access_[to.index].back();
  return is_core(from.role) && is_core(to.role) ? &core_.at({from, to}) : nullptr;
}

std::size_t Links::mtu(NodeId from, NodeId to) {
  const Lane* on = lane(from, to);
  return on != nullptr ? on->link->mtu : UINT16_MAX;
}

// Faults act in front of the queue, so that a late message holds up no other.
void Links::send(NodeId from, NodeId to, std::vector<Bytes> pieces, const Envelope& envelope,
                 const Damage& damage) {
  if (damage.drop) return drop(envelope, drops::kFault);
  if (damage.corrupt && !pieces.empty()) pieces.back().back() = corrupted(pieces.back().back());
  const auto send_after = [&](Duration delay) {
    scheduler_.schedule(scheduler_.now() + delay, [this, from, to, pieces, envelope] {
      for (const Bytes& piece : pieces) send(from, to, {piece, envelope});
    });
  };
  if (damage.delay > Duration::zero()) send_after(damage.delay);
  for (const Duration lag : damage.copies) send_after(damage.delay + lag);
  if (damage.delay > Duration::zero()) return;
  for (Bytes& piece : pieces) send(from, to, {std::move(piece), envelope});
}

// The queue is only the time at which the link is next free. A packet that must wait gets an event
// for its turn, as on ns-3's devices, so that it keeps its place among the timers of its instant.
void Links::send(NodeId from, NodeId to, Packet packet) {
  Lane* on = lane(from, to);
  if (on == nullptr) return land_now({from, to, std::move(packet)});
  const Duration wait = on->free_at - scheduler_.now();
  if (wait > Duration::zero() && wait > serialisation(queue_limit(*on->link), *on->link)) {
    return drop(packet.envelope, drops::kQueueFull);
  }
  const Time turn = std::max(on->free_at, scheduler_.now());
  on->free_at = turn + serialisation(packet.bytes.size() + kFraming, *on->link);
  const std::size_t position = keep({from, to, std::move(packet)});
  if (wait <= Duration::zero()) return take_off(position);
  scheduler_.schedule(turn, [this, position] { take_off(position); });
}

void Links::take_off(std::size_t position) {
  const Flight& flight = flights_[position];
  Lane& on = *lane(flight.from, flight.to);
  const std::optional<Duration> delay = on.direction.draw();
  if (!delay) return drop(release(position).packet.envelope, drops::kLinkLoss);
  const Duration takes = serialisation(flight.packet.bytes.size() + kFraming, *on.link) + *delay;
  scheduler_.schedule(scheduler_.now() + takes, [this, position] {
    Flight landed = release(position);
    arrive_(landed.from, landed.to, std::move(landed.packet));
  });
}

std::size_t Links::keep(Flight flight) {
  if (free_flights_.empty()) {
    free_flights_.push_back(flights_.size());
    flights_.emplace_back();
  }
  const std::size_t position = free_flights_.back();
  free_flights_.pop_back();
  flights_[position] = std::move(flight);
  return position;
}

Links::Flight Links::release(std::size_t position) {
  free_flights_.push_back(position);
  return std::move(flights_[position]);
}

// Hop by hop, in turn, so that packets of one instant keep the order that they have on ns-3's
// nodes.
void Links::land_now(Flight flight) {
  instant_.push_back(std::move(flight));
  if (instant_.size() > 1) return;
  scheduler_.schedule(scheduler_.now(), [this] {
    for (; !instant_.empty(); instant_.pop_front()) {
      context_.work(Pacer::kEvent);
      Flight& next = instant_.front();
      arrive_(next.from, next.to, std::move(next.packet));
    }
  });
}

// A link is no node, so its drops go to the account of the packet's sender.
void Links::drop(const Envelope& envelope, const Dropped& why) {
  context_.recorder.drop(context_.now(), envelope.sender, envelope, why);
}

}  // namespace imsreg::sim::fast
