#pragma once

#include <array>
#include <deque>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "sim/assembly/context.h"

namespace imsreg::sim::fast {

// A whole IP packet or one fragment.
struct Packet {
  Bytes bytes;
  Envelope envelope;
};

// Every wire of the topology, with its delay, rate, queue, loss and faults.
class Links {
 public:
  using Arrive = std::function<void(NodeId from, NodeId to, Packet packet)>;

  // `arrive` is never called from within send().
  Links(Context& context, EventScheduler& scheduler, Arrive arrive);
  Links(const Links&) = delete;
  Links& operator=(const Links&) = delete;

  // `from` and `to` are neighbours.
  [[nodiscard]] std::size_t mtu(NodeId from, NodeId to);
  void send(NodeId from, NodeId to, Packet packet);
  // The fragments of one datagram, on its first link.
  void send(NodeId from, NodeId to, std::vector<Bytes> pieces, const Envelope& envelope,
            const Damage& damage);

 private:
  // One direction of a wire that takes time.
  struct Lane {
    const Link* link;
    Direction direction;
    Time free_at{};
  };
  struct Flight {
    NodeId from;
    NodeId to;
    Packet packet;
  };

  Lane* lane(NodeId from, NodeId to);
  std::size_t keep(Flight flight);
  Flight release(std::size_t position);
  void take_off(std::size_t position);
  void land_now(Flight flight);
  void drop(const Envelope& envelope, const Dropped& why);

  Context& context_;
  EventScheduler& scheduler_;
  Arrive arrive_;
  std::vector<std::array<Lane, 2>> access_;  // For each UE: up, and down.
  std::map<std::pair<NodeId, NodeId>, Lane> core_;
  // An event names its packet by position, which saves it an allocation.
  std::deque<Flight> flights_;
  std::vector<std::size_t> free_flights_;
  std::deque<Flight> instant_;  // On the wires that take no time. One event serves them all.
};

}  // namespace imsreg::sim::fast
