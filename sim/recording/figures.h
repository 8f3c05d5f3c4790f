#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "models/base/table.h"
#include "sim/recording/holdings.h"
#include "sim/recording/tally.h"
#include "sim/recording/violation.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim {

// The counters behind summary.json and metrics.csv. They cover every UE, recorded or not, and are
// kept whether or not files are written.
class Figures {
 public:
  struct Span {
    Time from;
    Time to;
  };

  explicit Figures(const Directory& directory);

  void count(Time t, NodeId node, Subject subject, const Event& event);
  void count(const Violation& violation);
  void count_message(NodeId sender, Subject subject, const Label& label);
  void count_packet(Time t, NodeId at, Traffic Tally::*direction, Purpose purpose,
                    std::size_t size);
  // A packet passes a UE's radio. Returns the connected time that this adds.
  Span use_radio(Time t, NodeId ue);
  // The node has lost its state, whether or not it reports each piece.
  void forget(Time t, NodeId node);

  // Changes the node's tally and the total alike.
  template <typename Change>
  void update(NodeId node, Change change) {
    change(row(node));
    change(total);
  }

  [[nodiscard]] const std::vector<Time>& connected_until() const { return connected_until_; }
  // The node's and the total's.
  std::vector<Load*> loads(NodeId node) { return {&row(node).load, &total.load}; }

  [[nodiscard]] const Directory& directory() const { return directory_; }
  // The groups, the kinds of NAT, then the core.
  [[nodiscard]] const std::vector<Tally>& rows() const { return rows_; }

  // Its traffic leaves out the NATs', and its SA sets are the P-CSCFs'.
  Tally total;
  std::array<std::uint64_t, kDropReasons> drops{};
  std::uint64_t faults_applied = 0;
  std::array<std::uint64_t, kInvariants> violations{};
  std::vector<Violation> first_violations;  // A few of each invariant, in time order.

 private:
  // A message or call whose sender still waits for its outcome.
  struct Underway {
    NodeId sender;
    Time began{};
    bool is_call = false;
    bool delivered = false;
    bool set_up = false;
  };

  Tally& row(NodeId node) {
    if (node.role == Role::ue) return rows_[directory_.member(node).group];
    if (node.role == Role::nat) return rows_[first_nat_row_ + directory_.kind(node)];
    return rows_[first_core_row_ + directory_.core_position(node)];
  }
  void count_registration(Time t, NodeId node, Subject subject, const RegistrationChanged& change);
  void count_keepalive(Time t, NodeId node, Subject subject, KeepaliveState state);
  // These are in call_figures.cc.
  void count_call(Time t, NodeId node, const CallChanged& change);
  void count_instant_message(Time t, NodeId node, const MessageChanged& change);
  void begin_request(Time t, NodeId sender, std::uint64_t key, bool is_call);
  void deliver_request(Time t, std::uint64_t key);
  void end_request(std::uint64_t key);

  void add_sets(Time t, NodeId node, std::int64_t change);
  void add_mappings(Time t, NodeId nat, std::int64_t change);

  const Directory& directory_;
  std::vector<Tally> rows_;
  std::size_t first_nat_row_;
  std::size_t first_core_row_;
  Holdings holdings_;
  std::vector<Time> connected_until_;        // For each UE.
  std::vector<std::uint32_t> mappings_;      // For each NAT device.
  Table<std::uint64_t, Underway> underway_;  // By a digest of the Call-ID.
};

}  // namespace imsreg::sim
