#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "models/ue/ue.h"
#include "sim/assembly/bearers.h"
#include "sim/assembly/fabric.h"
#include "sim/assembly/provisioning.h"
#include "sim/assembly/subscriber_location.h"

namespace imsreg::pcscf {
class Pcscf;
}
namespace imsreg::scscf {
class Scscf;
}
namespace imsreg::hss {
class Hss;
}

namespace imsreg::sim {

// The models of a run, each attached to its host, and the scenario's events that act on them.
class Elements {
 public:
  // Both outlive it.
  Elements(Context& context, Fabric& fabric);
  Elements(const Elements&) = delete;
  Elements& operator=(const Elements&) = delete;
  ~Elements();

  // By the UE's own view.
  [[nodiscard]] bool registered(NodeId ue) const;
  [[nodiscard]] std::uint64_t registered() const;

  // For its row of ues.csv.
  [[nodiscard]] UeFacts facts_about(NodeId ue) const;

  // For observers.
  [[nodiscard]] const ue::Ue& ue(NodeId node) const { return *ues_[node.index]; }
  [[nodiscard]] const pcscf::Pcscf& pcscf(NodeId node) const { return *pcscfs_[node.index]; }
  [[nodiscard]] const scscf::Scscf& scscf(NodeId node) const { return *scscfs_[node.index]; }

 private:
  template <typename Model, typename... Arguments>
  std::unique_ptr<Model> build(NodeId node, Arguments&&... arguments);
  void add_core(NodeId node);

  // An entry of the scenario's events. They are applied in elements_events.cc.
  struct Pending {
    Timer timer;
    std::vector<std::pair<Time, NodeId>> turns;  // Those yet to act, the next last.
    Time planned_until{};                        // With `per_hour`: how far `turns` reaches.
  };

  void begin(const ScheduledEvent& event, Pending& pending);
  void take_turns(const ScheduledEvent& event, Pending& pending);
  void apply(const ScheduledEvent& event, NodeId node);
  [[nodiscard]] bool is_off(NodeId node) const;
  void set_power(NodeId ue, bool on);
  void change_address(NodeId node);
  void apply_at_ue(const ScheduledEvent& event, NodeId node);
  void apply_in_network(const ScheduledEvent& event, NodeId ue);
  bool apply_at_scscf(const ScheduledEvent& event, NodeId ue, const std::string& impi,
                      std::uint32_t index);

  Context& context_;
  Fabric& fabric_;
  Subscribers subscribers_;
  std::list<HeldSubscribers> held_subscribers_;
  std::vector<std::optional<ue::Ue>> ues_;  // They cannot be moved, so each is made in its place.
  std::vector<std::unique_ptr<pcscf::Pcscf>> pcscfs_;
  std::vector<std::unique_ptr<scscf::Scscf>> scscfs_;
  std::vector<std::unique_ptr<hss::Hss>> hss_;
  std::vector<std::unique_ptr<Element>> others_;  // Those that no event or observer asks.
  std::optional<Bearers> bearers_;                // With a GGSN.
  std::vector<Pending> events_;
  std::vector<bool> off_;  // For each UE; empty until one loses its power.
};

}  // namespace imsreg::sim
