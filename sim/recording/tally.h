#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "sim/recording/statistics.h"
#include "sim/topology/envelope.h"

namespace imsreg::sim {

// In the order of Purpose.
inline constexpr std::size_t kPurposes = 3;

// IP packets in one direction.
struct Traffic {
  void add(Time t, Purpose purpose, std::size_t size) {
    if (seconds.begin_at(t)) {
      packets.end_second();
      bytes.end_second();
      for (Count& count : packets_for) count.end_second();
    }
    const auto i = static_cast<std::size_t>(purpose);
    packets.add(1);
    bytes.add(size);
    packets_for[i].add(1);
    bytes_for[i] += size;
  }

  Seconds seconds;
  Count packets;
  Count bytes;
  std::array<Count, kPurposes> packets_for;
  std::array<std::uint64_t, kPurposes> bytes_for{};
};

struct Outages {
  Histogram ended;
  std::uint64_t open = 0;  // At the end of the run.
};

// Messages and calls, counted for their sender.
struct Deliveries {
  std::uint64_t sent = 0;
  std::uint64_t lost = 0;
  Histogram delay;  // Of those that were delivered.
  std::uint64_t calls = 0;
  std::uint64_t calls_delivered = 0;
  std::uint64_t calls_missed = 0;
  std::uint64_t calls_answered = 0;
  std::uint64_t calls_dropped = 0;
  Histogram setup_delay;
};

// Of a node with a capacity, or of all such nodes.
struct Load {
  std::uint64_t workers = 0;
  Gauge busy;
  Gauge waiting;
  Histogram wait;
  std::uint64_t rejected = 0;
  std::uint64_t dropped = 0;
};

// All that is counted for a core node, a group of UEs, a kind of NAT, or the whole run.
struct Tally {
  std::string name;
  Role role = Role::ue;

  Traffic sent;
  Traffic received;
  std::uint64_t messages_sent = 0;
  std::uint64_t messages_received = 0;
  std::uint64_t retransmissions = 0;
  std::uint64_t drops = 0;
  Load load;
  Meter keepalives_sent;
  std::uint64_t keepalives_answered = 0;

  std::int64_t registered = 0;
  Gauge sa_sets;
  Gauge mappings;
  std::uint64_t most_mappings_at_a_device = 0;

  // For its UEs, whoever sent them.
  std::uint64_t sip_messages = 0;
  std::uint64_t diameter_messages = 0;
  std::uint64_t retransmitted = 0;

  std::uint64_t ues = 0;
  Histogram latency;  // Of the registrations that succeeded.
  std::uint64_t registrations_failed = 0;
  std::uint64_t flow_failures = 0;
  std::uint64_t wakeups = 0;
  TimeSum connected_time =
      0;  // It runs ahead of the clock, by what the inactivity timers have left.

  Deliveries deliveries;

  // An observer's.
  std::int64_t reachable = 0;
  std::uint64_t ever_registered = 0;
  double sum_of_reachable_shares = 0;
  Outages notice;
  Outages mend;

  // A judge's.
  std::uint64_t violations = 0;
  Duration recovery_bound{};
  std::uint64_t recovery_judged = 0;
};

}  // namespace imsreg::sim
