#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "models/host/events.h"
#include "sim/recording/output_file.h"
#include "sim/topology/directory.h"

namespace imsreg::sim {

// What recording needs from the run around it.
struct RunHooks {
  std::function<bool(NodeId ue)> registered;
  std::function<void()> on_work;  // Called in long loops, so that they can be interrupted.
};

// metrics.csv: a row for each interval and node, a group of UEs or a kind of NAT being one node.
// It starts no timer, so a run is the same whether or not it is written.
class Metrics {
 public:
  // Within one interval.
  struct Traffic {
    std::uint64_t packets_sent = 0;
    std::uint64_t bytes_sent = 0;
    std::uint64_t packets_received = 0;
    std::uint64_t bytes_received = 0;
    std::uint64_t messages_sent = 0;
    std::uint64_t messages_received = 0;
    std::uint64_t drops = 0;
  };

  Metrics(const std::filesystem::path& path, const Directory& directory, RunHooks hooks);

  // Writes the intervals that are over. It must be called before a model acts at `now`.
  void advance(Time now);

  Traffic& traffic(NodeId node) { return row(node).traffic; }
  void see(NodeId node, Subject subject, const Event& event);
  // The node has lost its state, whether or not it reports each piece.
  void forget(NodeId node);

  void close();

 private:
  // What a node holds for one UE, or what one NAT device holds.
  struct Held {
    std::vector<std::uint32_t> sets;
    std::vector<std::size_t> identities;  // Hashed.
    std::uint64_t mappings = 0;
  };
  struct Row {
    std::string name;
    Role role;
    Traffic traffic;
    std::uint64_t registered = 0;
    std::uint64_t sa_sets = 0;
    std::uint64_t mappings = 0;
    std::unordered_map<std::uint32_t, Held> held;
  };

  Row& row(NodeId node);
  static void subtract(Row& row, const Held& held);
  static void update(Held& held, const Event& event);
  void write_interval();

  const Directory& directory_;
  RunHooks hooks_;
  OutputFile file_;
  std::vector<Row> rows_;  // The groups, the kinds of NAT, then the core.
  Time end_;               // Of the present interval.
  std::vector<bool> ue_registered_;
  std::vector<NodeId> ues_to_ask_;
};

}  // namespace imsreg::sim
