#pragma once

#include "sim/invariants/association_checks.h"
#include "sim/invariants/sa_count.h"
#include "sim/invariants/state_checks.h"
#include "sim/invariants/step_checks.h"

namespace imsreg::sim {

// Watches the invariants of docs/invariants.md, for every UE. It needs a Reachability in the run.
class Invariants final : public Judge {
 public:
  // All three outlive it. It is the recorder's judge for as long as it lives.
  Invariants(Context& context, Fabric& fabric, const Elements& elements);
  Invariants(const Invariants&) = delete;
  Invariants& operator=(const Invariants&) = delete;
  ~Invariants() override;

  void on_event(const Origin& origin, const Event& event) override;
  void on_sip_sent(Time t, const Envelope& envelope, const Label& label,
                   std::string_view text) override;
  void on_sa_set(const Origin& origin, const ipsec::SaParameters& parameters) override;
  void on_fault(Subject subject, Time until) override { states_.on_fault(subject, until); }
  void on_command(Time t, NodeId node, Action action) override;
  void on_reachability(NodeId ue, bool reachable) override;
  void settle(Time instant, Time next) override;
  void finish(Time end) override;

  [[nodiscard]] bool has_judged_silence() const { return states_.has_judged_silence(); }

 private:
  [[gnu::noinline]] void on_change(const Origin& origin, const Event& event);
  void note_if_register(const Origin& origin, const Label& label);
  void update_due() { due_ = count_.is_due() ? Time::min() : states_.due(); }

  Recorder& recorder_;
  StepChecks steps_;
  AssociationChecks associations_;
  SaCount count_;
  StateChecks states_;
};

}  // namespace imsreg::sim
