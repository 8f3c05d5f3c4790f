#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <queue>
#include <unordered_map>
#include <utility>
#include <vector>

#include "sim/invariants/cause_table.h"
#include "sim/invariants/disturbances.h"
#include "sim/invariants/rifts.h"
#include "sim/observers/survey.h"

namespace imsreg::sim {

// The invariants that a state breaks by lasting: shared-sa, nothing-left and recovery. This
// decides whom to look at and when a state has lasted too long; rifts.h, leftovers.h and the Survey
// read the state from the models. Events only prompt a look, and say what to blame.
class StateChecks {
 public:
  // All three outlive it.
  StateChecks(Context& context, Fabric& fabric, const Elements& elements);

  // Each origin has a subject.
  void on_set_changed(const Origin& origin, const SaChanged& change);
  // A P-CSCF has made an IP association or tied a TLS session, or `ended` one.
  void on_association(NodeId ue, const Cause* ended);
  // The UE has reported on its registration; `setback` is why it has none, or could get none.
  void on_news_of_ue(NodeId ue, const Cause* setback);
  // A REGISTER or a response to one is sent or received, at any node.
  void on_register(const Origin& origin);
  // A P-CSCF has dropped a packet of the UE's for want of its SA.
  void on_unknown_spi(NodeId ue, std::uint32_t spi);
  // The first copy that leaves a P-CSCF, and the first that the UE takes.
  void on_notify_sent(NodeId ue);
  void on_notify_heard(NodeId ue);
  void on_fault(Subject subject, Time until) { disturbances_.note(subject, until); }
  void on_command(Time t, NodeId node, Action action);
  void on_reachability(NodeId ue, bool reachable);

  // As for a Judge.
  [[nodiscard]] Time due() const {
    if (!touched_.empty()) return Time::min();
    return deadlines_.empty() ? Time::max() : deadlines_.top().at;
  }
  void settle(Time instant, Time next);
  void finish();

  // Whether any UE has been silent for so long that the nodes were searched for its leftovers.
  [[nodiscard]] bool has_judged_silence() const { return judged_silence_; }

 private:
  struct Ue {
    Time last_register{};
    Time outage_since{};
    // Why each end last deleted a set, and why the UE last failed to be registered.
    CauseTable::Number deleted_at_ue = 0;
    CauseTable::Number deleted_at_pcscf = 0;
    CauseTable::Number setback = 0;
    std::uint8_t unheard_notifies = 0;
    bool touched : 1 = false;
    bool wanted : 1 = false;
    bool reachable : 1 = false;
    bool in_outage : 1 = false;  // It is wanted, and not both registered and reachable.
    bool outage_counted : 1 = false;
    bool in_rift : 1 = false;
    // Whether deadlines_ has one of this kind. It may be too early, and is then put off.
    bool awaits_recovery : 1 = false;
    bool awaits_silence : 1 = false;
  };
  static_assert(sizeof(Ue) <= 24);

  struct OpenRift {
    Rift rift;
    Time since;
    CauseTable::Number cause;  // Why the lacking end had last deleted a set by then.
  };
  struct Deadline {
    Time at;
    std::uint32_t ue;
    Invariant invariant;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with zero.
    auto operator<=>(const Deadline&) const = default;
  };

  void touch(NodeId ue);
  bool await(Time at, NodeId ue, Invariant invariant);
  void look_at(Time t, NodeId ue);
  void judge_rift(Time t, NodeId ue);
  void judge_loss(Time t, NodeId ue, std::uint32_t spi);
  void count_rift(Time t, NodeId ue);
  void judge_outage(Time t, NodeId ue);
  void judge_silence(Time t, NodeId ue);
  [[nodiscard]] Time recovery_due(NodeId ue) const;

  Context& context_;
  const Directory& directory_;
  const Elements& elements_;
  Survey survey_;
  RiftFinder rift_finder_;
  Disturbances disturbances_;
  Time end_;
  Duration lifetime_;
  std::vector<Duration> bounds_;  // For each group.
  CauseTable causes_;
  std::vector<Ue> ues_;
  std::vector<NodeId> touched_;
  std::vector<std::pair<NodeId, std::uint32_t>> losses_;  // Of this instant: the UE and the SPI.
  std::unordered_map<std::uint32_t, OpenRift> rifts_;     // Those that have not been counted.
  std::priority_queue<Deadline, std::deque<Deadline>, std::greater<>> deadlines_;
  bool judged_silence_ = false;
};

}  // namespace imsreg::sim
