#include "sim/recording/figures.h"

#include <algorithm>

namespace imsreg::sim {

Figures::Figures(const Directory& directory)
    : directory_(directory),
      first_nat_row_(directory.scenario().ues.size()),
      first_core_row_(first_nat_row_ + directory.scenario().nats.size()),
      holdings_(directory),
      connected_until_(directory.all(Role::ue).count, Time::min()),
      mappings_(directory.all(Role::nat).count) {
  for (const UeGroup& group : directory.scenario().ues) {
    rows_.push_back({.name = group.name, .role = Role::ue, .ues = group.count});
    total.ues += group.count;
  }
  for (const NatKind& kind : directory.scenario().nats) rows_.push_back({kind.name, Role::nat});
  for (const NodeId node : directory.core()) rows_.push_back({directory.name(node), node.role});
}

void Figures::count(Time t, NodeId node, Subject subject, const Event& event) {
  if (std::holds_alternative<Received>(event)) {
    ++row(node).messages_received;
  } else if (const auto* keepalive = std::get_if<KeptAlive>(&event)) {
    count_keepalive(t, node, subject, keepalive->state);
  } else if (const auto* drop = std::get_if<Dropped>(&event)) {
    ++drops.at(static_cast<std::size_t>(drop->reason));
    ++row(node).drops;
  } else if (const auto* change = std::get_if<RegistrationChanged>(&event)) {
    count_registration(t, node, subject, *change);
  } else if (const auto* sa = std::get_if<SaChanged>(&event)) {
    if (subject == Subject::none) return;
    const bool held = sa->state != SaState::deleted;
    add_sets(t, node, holdings_.hold_set(node, ue_of(subject), sa->set, held));
  } else if (const auto* mapping = std::get_if<MappingChanged>(&event)) {
    if (node.role != Role::nat) return;
    add_mappings(t, node, mapping->state == MappingState::created ? 1 : -1);
  } else if (const auto* flow = std::get_if<FlowChanged>(&event)) {
    if (flow->state == FlowState::failed) update(node, [](Tally& tally) { ++tally.flow_failures; });
  } else if (const auto* call = std::get_if<CallChanged>(&event)) {
    count_call(t, node, *call);
  } else if (const auto* message = std::get_if<MessageChanged>(&event)) {
    count_instant_message(t, node, *message);
  }
}

void Figures::count(const Violation& violation) {
  constexpr std::uint64_t kKeptOfEach = 3;
  update(violation.ue, [](Tally& tally) { ++tally.violations; });
  if (++violations.at(static_cast<std::size_t>(violation.invariant)) <= kKeptOfEach) {
    first_violations.push_back(violation);
  }
}

// After a failed refresh only the UE knows whether it counts as registered, so an observer asks it.
void Figures::count_registration(Time t, NodeId node, Subject subject,
                                 const RegistrationChanged& change) {
  const bool registered = change.state == RegistrationState::registered;
  if (node.role != Role::ue) {
    if (subject == Subject::none || change.state == RegistrationState::failed) return;
    row(node).registered +=
        holdings_.hold_identity(node, ue_of(subject), change.identity, registered);
  } else if (const auto began = change.began; began && registered) {
    update(node, [latency = t - *began](Tally& tally) { tally.latency.add(latency); });
  } else if (began) {
    update(node, [](Tally& tally) { ++tally.registrations_failed; });
  }
}

// A P-CSCF's keep-alive counts for the UE's group too.
void Figures::count_keepalive(Time t, NodeId node, Subject subject, KeepaliveState state) {
  const auto add = [&](Tally& tally) {
    if (state == KeepaliveState::sent) return tally.keepalives_sent.add(t, 1);
    ++tally.keepalives_answered;
  };
  update(node, add);
  if (node.role != Role::ue && subject != Subject::none) add(row(ue_of(subject)));
}

void Figures::add_sets(Time t, NodeId node, std::int64_t change) {
  row(node).sa_sets.add(t, change);
  if (node.role == Role::pcscf) total.sa_sets.add(t, change);
}

void Figures::add_mappings(Time t, NodeId nat, std::int64_t change) {
  std::uint32_t& held = mappings_[nat.index];
  if (change < 0 && held == 0) return;  // Forgotten already.
  held += static_cast<std::uint32_t>(change);
  update(nat, [&](Tally& tally) {
    tally.mappings.add(t, change);
    tally.most_mappings_at_a_device =
        std::max<std::uint64_t>(tally.most_mappings_at_a_device, held);
  });
}

void Figures::count_message(NodeId sender, Subject subject, const Label& label) {
  ++row(sender).messages_sent;
  const bool sip = label.protocol == Protocol::sip;
  const bool diameter = label.protocol == Protocol::diameter;
  if (!sip && !diameter && !label.retransmission) return;
  if (label.retransmission) ++row(sender).retransmissions;
  const auto add = [&](Tally& tally) {
    tally.sip_messages += sip ? 1 : 0;
    tally.diameter_messages += diameter ? 1 : 0;
    tally.retransmitted += label.retransmission ? 1 : 0;
  };
  add(total);
  if (subject != Subject::none) add(row(ue_of(subject)));
}

void Figures::count_packet(Time t, NodeId at, Traffic Tally::*direction, Purpose purpose,
                           std::size_t size) {
  (row(at).*direction).add(t, purpose, size);
  if (at.role != Role::nat) (total.*direction).add(t, purpose, size);
}

Figures::Span Figures::use_radio(Time t, NodeId ue) {
  Time& until = connected_until_[ue.index];
  const bool wakes = t > until;
  const Span added{std::max(t, until), std::min(t + directory_.group(ue).radio.inactivity_timer,
                                                directory_.scenario().duration)};
  until = added.to;
  update(ue, [&](Tally& tally) {
    tally.wakeups += wakes ? 1 : 0;
    tally.connected_time += (added.to - added.from).count();
  });
  return added;
}

void Figures::forget(Time t, NodeId node) {
  if (node.role == Role::nat) return add_mappings(t, node, -std::int64_t{mappings_[node.index]});
  const Holdings::Lost lost = holdings_.forget(node);
  add_sets(t, node, -lost.sets);
  row(node).registered -= lost.users;
}

}  // namespace imsreg::sim
