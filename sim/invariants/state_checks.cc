#include "sim/invariants/state_checks.h"

#include <algorithm>

#include "models/pcscf/pcscf.h"
#include "models/scscf/scscf.h"
#include "sim/invariants/bounds.h"

namespace imsreg::sim {
namespace {

// Whether they are one set, as the UE and as the P-CSCF hold it.
bool is_same_set(const ipsec::SaParameters* at_ue, const ipsec::SaParameters* at_pcscf) {
  return at_ue != nullptr && at_pcscf != nullptr && at_ue->local == at_pcscf->remote &&
         at_ue->remote == at_pcscf->local && at_ue->ik == at_pcscf->ik && at_ue->ck == at_pcscf->ck;
}

bool has_wrong_credentials(const UeGroup& group, Security security) {
  const SubscriptionRecord& record = group.subscription;
  switch (security) {
    case Security::aka:
      return !includes(record.security, security) || group.model.sim_card ||
             (record.k && record.k != group.usim.k);
    case Security::digest:
    case Security::digest_tls:
      return !includes_digest(record.security) ||
             (!record.password.empty() && record.password != group.password);
    case Security::giba:
      return !includes(record.security, security) || record.address.has_value();
    case Security::nass:
      return !includes(record.security, security) ||
             std::count(record.lines.begin(), record.lines.end(), group.line) == 0;
  }
  return false;
}

// The network is right to refuse such a UE for ever.
bool has_no_valid_subscription(const UeGroup& group) {
  const SecurityList& own = group.model.security;
  return !group.subscription.provisioned || std::all_of(own.begin(), own.end(), [&](Security each) {
    return has_wrong_credentials(group, each);
  });
}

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
    if (!flow.staying || rift) return;
    rift = flow.security == Security::aka ? rift_in(flow, ue) : rift_without_sas(flow, ue);
  });
  state.touched = false;
  state.wanted = wanted;
  const Time excused_until = t + grace_period(directory_.group(ue));

  if (rift && !state.in_rift) {
    rift->since = t;
    rifts_.emplace(ue.index, *rift);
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

// Each end must accept any SIP message on the set that the other sends on, which a temporary set
// does not (TS 33.203 7.4.1a and 7.4.2a).
std::optional<StateChecks::Rift> StateChecks::rift_in(const FlowView& flow, NodeId ue) const {
  const Ue& state = ues_[ue.index];
  if (flow.in_use == nullptr) {
    return Rift{"the UE believes it is registered, but has no set to send on", ue,
                state.deleted_at_ue};
  }
  const NodeId pcscf = directory_.owner(flow.in_use->remote_address).value();
  const auto set = elements_.pcscf(pcscf).set_with(flow.in_use->remote.spi_s);
  if (!set || !is_same_set(flow.in_use, set->parameters)) {
    return Rift{"the UE believes it is registered, but sends on a set that its P-CSCF lacks", pcscf,
                state.deleted_at_pcscf};
  }
  if (set->state == SaState::temporary || set->in_use == nullptr) {
    return Rift{"the UE believes it is registered, but its P-CSCF has no set in use for it"};
  }
  if (is_same_set(flow.in_use, set->in_use) || is_same_set(flow.old, set->in_use)) {
    return std::nullopt;
  }
  if (elements_.ue(ue).state_of_set(set->in_use->remote.spi_s)) {
    return Rift{
        "the UE believes it is registered, but its P-CSCF sends on a set that is still "
        "temporary at the UE"};
  }
  return Rift{"the UE believes it is registered, but lacks the set that its P-CSCF sends on", ue,
              state.deleted_at_ue};
}

std::optional<StateChecks::Rift> StateChecks::rift_without_sas(const FlowView& flow,
                                                               NodeId ue) const {
  const bool tls = flow.security == Security::digest_tls;
  const NodeId pcscf = directory_.owner(flow.pcscf).value();
  const std::string impi = directory_.impi(ue);
  if (elements_.pcscf(pcscf).has_association(impi, flow.number, tls)) return std::nullopt;
  return Rift{
      .why = tls ? "the UE believes it is registered, but its P-CSCF has no TLS session for it"
                 : "the UE believes it is registered, but its P-CSCF has no IP association for it",
      .lacking = pcscf,
      .cause = ues_[ue.index].deleted_at_pcscf,
      .clause = tls ? "TS 33.203 O.2.2" : "TS 33.203 N.2.1.1"};
}

void StateChecks::judge_rift(Time t, NodeId ue) {
  const auto found = rifts_.find(ue.index);
  if (found == rifts_.end() || t < found->second.since + grace_period(directory_.group(ue))) return;
  count_rift(t, ue);
}

// Only at the P-CSCF. A UE may drop a packet while any of its own messages, even a repeat, is on
// its way to make the P-CSCF change over, and no state shows whether one is.
void StateChecks::judge_loss(Time t, NodeId ue, std::uint32_t spi) {
  if (!rifts_.contains(ue.index)) return;
  bool lasting = false;
  elements_.ue(ue).each_flow([&](const FlowView& flow) {
    if (!flow.staying || flow.in_use == nullptr) return;
    if (spi != flow.in_use->remote.spi_s && spi != flow.in_use->remote.spi_c) return;
    const NodeId pcscf = directory_.owner(flow.in_use->remote_address).value();
    lasting = !elements_.pcscf(pcscf).set_with(spi) && !may_be_mended(flow, ue, pcscf);
  });
  if (lasting) count_rift(t, ue);
}

// A P-CSCF never gets a set back. So the UE must move to another, which takes an authentication, or
// learn from a response to REGISTER or from a NOTIFY that it is not registered. A refresh on the
// lost set leads to neither, unless the P-CSCF has challenged it already.
bool StateChecks::may_be_mended(const FlowView& flow, NodeId ue, NodeId pcscf) const {
  if (ues_[ue.index].unheard_notifies != 0 || flow.attempt == Attempt::other) return true;
  if (flow.attempt == Attempt::none) return false;
  return elements_.pcscf(pcscf).held(directory_.impi(ue)).challenge;
}

void StateChecks::count_rift(Time t, NodeId ue) {
  const auto found = rifts_.find(ue.index);
  const Rift& rift = found->second;
  const Cause cause = causes_[rift.cause];
  context_.recorder.violation({Invariant::shared_sa, t, ue, ue, std::string(rift.clause),
                               std::string(rift.why), rift.since, rift.lacking,
                               std::string(cause.clause), std::string(cause.why)});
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
  context_.recorder.violation(
      {Invariant::recovery, t, ue, ue, "RFC 5626 4.5",
       registered ? "the bound for recovery has passed, and no request would reach the UE"
                  : "the bound for recovery has passed, and the UE is not registered",
       state.outage_since, registered || cause.why.empty() ? std::nullopt : std::optional(ue),
       std::string(cause.clause), std::string(cause.why)});
}

// A delayed NOTIFY may start a lifetime anew, so disturbances count as well.
void StateChecks::judge_silence(Time t, NodeId ue) {
  Ue& state = ues_[ue.index];
  const Time due = std::max(state.last_register, disturbances_.last(ue)) + lifetime_;
  state.awaits_silence = due > t && await(due, ue, Invariant::nothing_left);
  if (due > t) return;
  const std::string impi = directory_.impi(ue);
  for (const NodeId node : directory_.core()) {
    HeldView held;
    if (node.role == Role::pcscf) held = elements_.pcscf(node).held(impi);
    if (node.role == Role::scscf) held = elements_.scscf(node).held(impi);
    if (report_if_held(t, ue, node, held)) return;
  }
  report_if_held(t, ue, ue, elements_.ue(ue).held());
}

bool StateChecks::report_if_held(Time t, NodeId ue, NodeId node, const HeldView& held) {
  Cause cause;
  if (held.registration) {
    cause = {"RFC 3261 10.3", "every lifetime has passed, and it still has a registration"};
  } else if (held.sets) {
    cause = {"5.2.2.2", "every lifetime has passed, and it still has an SA set"};
  } else if (held.association) {
    cause = {"TS 33.203 N.2.1.1",
             "every lifetime has passed, and it still has an IP association or a TLS session"};
  } else if (held.subscription) {
    cause = {"RFC 3680 4.4", "every lifetime has passed, and it still has a subscription"};
  } else if (held.challenge) {
    cause = {"5.4.1.2.1", "every lifetime has passed, and it still has a challenge"};
  } else {
    return false;
  }
  context_.recorder.violation(
      {Invariant::nothing_left, t, node, ue, std::string(cause.clause), std::string(cause.why)});
  return true;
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
