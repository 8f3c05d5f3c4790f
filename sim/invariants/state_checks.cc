#include "sim/invariants/state_checks.h"

#include <algorithm>
#include <optional>

#include "sim/invariants/bounds.h"
#include "sim/invariants/leftovers.h"
#include "sim/invariants/violations.h"

namespace imsreg::sim {
namespace {

// It leaves the registration alone.
bool only_asks(Action action) {
  return action == Action::ping || action == Action::probe || action == Action::fetch_bindings ||
         has_target(action) || action == Action::reinvite || action == Action::hang_up;
}

}  // namespace

StateChecks::StateChecks(Context& context, Fabric& fabric, const Elements& elements)
    : context_(context),
      directory_(context.directory),
      elements_(elements),
      survey_(context, fabric, elements),
      rift_finder_(directory_, elements),
      disturbances_(directory_, fabric),
      end_(directory_.scenario().duration),
      lifetime_(longest_lifetime(directory_.scenario())),
      ues_(directory_.all(Role::ue).count) {
  for (const UeGroup& group : directory_.scenario().ues) {
    const Duration bound = recovery_bound(directory_.scenario(), group);
    context.recorder.figures().update(directory_.members(bounds_.size())[0], [&](Tally& tally) {
      tally.recovery_bound = std::max(tally.recovery_bound, bound);
    });
    bounds_.push_back(bound);
  }
}

void StateChecks::touch(NodeId ue) {
  Ue& state = ues_[ue.index];
  if (state.touched) return;
  state.touched = true;
  touched_.push_back(ue);
}

// False if the run ends before then.
bool StateChecks::await(Time at, NodeId ue, Invariant invariant) {
  if (at > end_) return false;
  deadlines_.push({at, ue.index, invariant});
  return true;
}

// A new temporary set changes nothing that either end uses.
void StateChecks::on_set_changed(const Origin& origin, const SaChanged& change) {
  if (change.state == SaState::temporary) return;
  const NodeId ue = ue_of(origin.subject);
  touch(ue);
  if (change.state != SaState::deleted) return;
  Ue& state = ues_[ue.index];
  (origin.node == ue ? state.deleted_at_ue : state.deleted_at_pcscf) = causes_.number(change.cause);
}

void StateChecks::on_association(NodeId ue, const Cause* ended) {
  touch(ue);
  if (ended != nullptr) ues_[ue.index].deleted_at_pcscf = causes_.number(*ended);
}

void StateChecks::on_news_of_ue(NodeId ue, const Cause* setback) {
  touch(ue);
  if (setback != nullptr) ues_[ue.index].setback = causes_.number(*setback);
}

// A UE's first REGISTER is the only sign that it has started.
void StateChecks::on_register(const Origin& origin) {
  const NodeId ue = ue_of(origin.subject);
  Ue& state = ues_[ue.index];
  state.last_register = origin.t;
  if (!state.wanted) touch(ue);
  if (!state.awaits_silence) {
    state.awaits_silence = await(origin.t + lifetime_, ue, Invariant::nothing_left);
  }
}

void StateChecks::on_unknown_spi(NodeId ue, std::uint32_t spi) {
  if (!ues_[ue.index].touched && !rifts_.contains(ue.index)) return;
  touch(ue);
  losses_.emplace_back(ue, spi);
}

void StateChecks::on_notify_sent(NodeId ue) {
  std::uint8_t& count = ues_[ue.index].unheard_notifies;
  if (count != UINT8_MAX) ++count;
}

void StateChecks::on_notify_heard(NodeId ue) {
  std::uint8_t& count = ues_[ue.index].unheard_notifies;
  if (count != 0) --count;
}

void StateChecks::on_command(Time t, NodeId node, Action action) {
  if (only_asks(action)) return;
  disturbances_.note(node, t);
  if (node.role == Role::ue) touch(node);
}

void StateChecks::on_reachability(NodeId ue, bool reachable) {
  ues_[ue.index].reachable = reachable;
  touch(ue);
}

// No model acts between `instant` and `next`, so what it holds now it holds at each deadline.
void StateChecks::settle(Time instant, Time next) {
  for (const NodeId ue : touched_) {
    context_.work(Pacer::kEvent);
    look_at(instant, ue);
  }
  touched_.clear();
  for (const auto& [ue, spi] : losses_) judge_loss(instant, ue, spi);
  losses_.clear();
  while (!deadlines_.empty() && deadlines_.top().at < next) {
    const Deadline deadline = deadlines_.top();
    deadlines_.pop();
    context_.work(Pacer::kEvent);
    const NodeId ue{Role::ue, deadline.ue};
    if (deadline.invariant == Invariant::shared_sa) judge_rift(deadline.at, ue);
    if (deadline.invariant == Invariant::recovery) judge_outage(deadline.at, ue);
    if (deadline.invariant == Invariant::nothing_left) judge_silence(deadline.at, ue);
  }
}

void StateChecks::look_at(Time t, NodeId ue) {
  Ue& state = ues_[ue.index];
  bool wanted = false;
  bool registered = false;
  std::optional<Rift> rift;
  elements_.ue(ue).each_flow([&](const FlowView& flow) {
    wanted = wanted || flow.wanted;
    registered = registered || flow.staying;
    if (flow.staying && !rift) rift = rift_finder_.in(flow, ue);
  });
  state.touched = false;
  state.wanted = wanted;
  const Time excused_until = t + grace_period(directory_.group(ue));

  if (rift && !state.in_rift) {
    const auto cause = rift->lacking == ue ? state.deleted_at_ue : state.deleted_at_pcscf;
    rifts_.emplace(ue.index, OpenRift{*rift, t, cause});
    await(excused_until, ue, Invariant::shared_sa);
  } else if (!rift && state.in_rift) {
    rifts_.erase(ue.index);
  }
  state.in_rift = rift.has_value();

  const bool in_outage = wanted && !(registered && state.reachable);
  if (in_outage && !state.in_outage) {
    state.outage_since = t;
    state.outage_counted = false;
    if (!state.awaits_recovery && bounds_[directory_.member(ue).group] <= end_) {
      state.awaits_recovery = await(excused_until, ue, Invariant::recovery);
    }
  }
  state.in_outage = in_outage;
}

void StateChecks::judge_rift(Time t, NodeId ue) {
  const auto found = rifts_.find(ue.index);
  if (found == rifts_.end() || t < found->second.since + grace_period(directory_.group(ue))) return;
  count_rift(t, ue);
}

void StateChecks::judge_loss(Time t, NodeId ue, std::uint32_t spi) {
  if (!rifts_.contains(ue.index)) return;
  if (rift_finder_.is_lost_for_good(ue, spi, ues_[ue.index].unheard_notifies != 0))
    count_rift(t, ue);
}

void StateChecks::count_rift(Time t, NodeId ue) {
  const auto found = rifts_.find(ue.index);
  const auto& [rift, since, cause] = found->second;
  Violation violation = violation_at({t, ue, subject_of(ue)}, Invariant::shared_sa, rift.what);
  violation.since = since;
  if (rift.lacking) blame(violation, rift.lacking, causes_[cause]);
  context_.recorder.violation(violation);
  rifts_.erase(found);
}

// The greatest time for a UE that is not held to a bound.
Time StateChecks::recovery_due(NodeId ue) const {
  if (has_no_valid_subscription(directory_.group(ue))) return Time::max();
  return disturbances_.last(ue) + bounds_[directory_.member(ue).group];
}

void StateChecks::judge_outage(Time t, NodeId ue) {
  Ue& state = ues_[ue.index];
  state.awaits_recovery = false;
  if (!state.in_outage || state.outage_counted) return;
  const Duration grace = grace_period(directory_.group(ue));
  Time due = std::max(recovery_due(ue), state.outage_since + grace);
  // The `up` is yet to come, and the bound runs from then.
  if (due <= t && disturbances_.any_down(ue)) {
    due = t + std::max(bounds_[directory_.member(ue).group], grace);
  }
  if (due > t) {
    state.awaits_recovery = await(due, ue, Invariant::recovery);
    return;
  }
  state.outage_counted = true;
  const bool registered = elements_.registered(ue);
  const Context::LookBack look_back(context_, t);
  const Cause cause = registered ? cause_of(survey_.of(ue).obstacle) : causes_[state.setback];
  Violation violation = violation_at(
      {t, ue, subject_of(ue)}, Invariant::recovery,
      {"RFC 5626 4.5", registered
                           ? "the bound for recovery has passed, and no request would reach the UE"
                           : "the bound for recovery has passed, and the UE is not registered"});
  violation.since = state.outage_since;
  blame(violation, registered || cause.why.empty() ? std::nullopt : std::optional(ue), cause);
  context_.recorder.violation(violation);
}

// A delayed NOTIFY may start a lifetime anew, so disturbances count as well.
void StateChecks::judge_silence(Time t, NodeId ue) {
  Ue& state = ues_[ue.index];
  const Time due = std::max(state.last_register, disturbances_.last(ue)) + lifetime_;
  state.awaits_silence = due > t && await(due, ue, Invariant::nothing_left);
  if (due > t) return;
  judged_silence_ = true;
  if (const auto left = find_leftover(directory_, elements_, ue)) {
    context_.recorder.violation(
        violation_at({t, left->holder, subject_of(ue)}, Invariant::nothing_left, left->what));
  }
}

void StateChecks::finish() {
  for (std::size_t group = 0; group < bounds_.size(); ++group) {
    if (bounds_[group] > end_) continue;
    const NodeRange members = directory_.members(group);
    for (std::uint32_t i = 0; i < members.count; ++i) {
      const NodeId ue = members[i];
      if (!ues_[ue.index].wanted || recovery_due(ue) > end_ || disturbances_.any_down(ue)) continue;
      context_.recorder.figures().update(ue, [](Tally& tally) { ++tally.recovery_judged; });
    }
  }
}

}  // namespace imsreg::sim
