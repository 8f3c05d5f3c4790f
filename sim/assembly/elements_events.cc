// The half of Elements that applies the scenario's events.
#include <algorithm>
#include <functional>
#include <string>

#include "models/hss/hss.h"
#include "models/scscf/scscf.h"
#include "sim/assembly/call_plan.h"
#include "sim/assembly/elements.h"

namespace imsreg::sim {
namespace {

bool needs_power(Action action) {
  return action != Action::power_on && action != Action::probe &&
         action != Action::network_reauthenticate && action != Action::network_deregister &&
         action != Action::network_release;
}

}  // namespace

void Elements::begin(const ScheduledEvent& event, Pending& pending) {
  if (event.per_hour) return take_turns(event, pending);
  const NodeRange nodes = context_.directory.find(event.node).value();
  if (event.over == Duration::zero()) {
    for (std::uint32_t i = 0; i < nodes.count; ++i) apply(event, nodes[i]);
    return;
  }
  for (std::uint32_t i = 0; i < nodes.count; ++i) {
    pending.turns.emplace_back(turn_in(context_.directory, event, nodes[i]), nodes[i]);
  }
  std::sort(pending.turns.begin(), pending.turns.end(), std::greater<>());
  take_turns(event, pending);
}

void Elements::take_turns(const ScheduledEvent& event, Pending& pending) {
  auto& turns = pending.turns;
  for (; !turns.empty() && turns.back().first <= context_.now(); turns.pop_back()) {
    apply(event, turns.back().second);
  }
  const Time now = context_.now();
  if (turns.empty() && event.per_hour && pending.planned_until <= now) {
    context_.work(Pacer::kEvent);
    pending.planned_until = add_arrivals(context_.directory, event, now, turns);
    std::sort(turns.begin(), turns.end(), std::greater<>());
  }
  if (turns.empty() && pending.planned_until <= now) return turns.shrink_to_fit();
  pending.timer.start(fabric_.host(kHss),
                      (turns.empty() ? pending.planned_until : turns.back().first) - now,
                      [this, &event, &pending] { take_turns(event, pending); });
}

bool Elements::is_off(NodeId node) const {
  return node.role == Role::ue && !off_.empty() && off_[node.index];
}

void Elements::set_power(NodeId ue, bool on) {
  ElementHost& host = fabric_.element_host(ue);
  if (on && !is_off(ue)) return host.report(Step{"ignored", {"", "the UE is on already"}});
  const SubjectScope scope(host, subject_of(ue));
  off_.resize(ues_.size());
  off_[ue.index] = !on;
  set_down(fabric_, ue, !on);
  if (bearers_) bearers_->set(ue, on);
  if (on) return ues_[ue.index]->power_on();
  host.lose_power();
  ues_[ue.index]->power_off();
}

void Elements::apply(const ScheduledEvent& event, NodeId node) {
  context_.work(Pacer::kEvent);
  context_.recorder.command(context_.now(), node, event.action);
  if (is_off(node) && needs_power(event.action)) {
    return fabric_.host(node).report(Step{"ignored", {"", "the UE is off"}});
  }
  switch (event.action) {
    case Action::power_off:
    case Action::power_on:
      return set_power(node, event.action == Action::power_on);
    case Action::restart:
      return fabric_.host(node).restart();
    case Action::down:
    case Action::up:
      return set_down(fabric_, node, event.action == Action::down);
    case Action::change_address:
      return change_address(node);
    case Action::probe:
    case Action::network_reauthenticate:
    case Action::network_deregister:
    case Action::network_release:
      return apply_in_network(event, node);
    case Action::register_:
    case Action::reregister:
    case Action::deregister:
    case Action::fetch_bindings:
    case Action::ping:
    case Action::message:
    case Action::call:
    case Action::reinvite:
    case Action::hang_up:
      return apply_at_ue(event, node);
  }
}

void Elements::change_address(NodeId node) {
  context_.directory.change_address(node);
  if (node.role == Role::nat) return fabric_.nat_host(node).change_address();
  ElementHost& host = fabric_.element_host(node);
  const SubjectScope scope(host, subject_of(node));
  host.change_address();
  if (bearers_) bearers_->set(node, true);
  ues_[node.index]->change_address(context_.directory.address(node));
}

void Elements::apply_at_ue(const ScheduledEvent& event, NodeId node) {
  const SubjectScope scope(fabric_.host(node), subject_of(node));
  const Directory& directory = context_.directory;
  const std::string identity =
      expand_identity(event.identity, directory.group(node), directory.member(node).index);
  ue::Ue& ue = *ues_[node.index];
  if (bearers_) bearers_->set(node, true);
  if (event.action == Action::register_) ue.register_identity(identity);
  if (event.action == Action::reregister) ue.reregister(identity);
  if (event.action == Action::deregister) ue.deregister(identity, event.all_contacts);
  if (event.action == Action::fetch_bindings) ue.fetch_bindings();
  if (event.action == Action::ping) ue.ping();
  if (event.action == Action::reinvite) ue.reinvite(event.media);
  if (event.action == Action::hang_up) ue.hang_up();
  if (!has_target(event.action)) return;
  const ue::Order order = make_order(directory, event, node, context_.now());
  if (event.action == Action::message) ue.send_message(order);
  if (event.action == Action::call) ue.call(order);
}

void Elements::apply_in_network(const ScheduledEvent& event, NodeId ue) {
  const Directory& directory = context_.directory;
  const std::string impi = directory.impi(ue);
  bool served = false;
  if (event.action == Action::network_deregister && event.by_hss) {
    const NodeId hss = hss_of(directory, ue);
    const SubjectScope scope(fabric_.host(hss), subject_of(ue));
    served = hss_[hss.index]->deregister(impi, event.deactivated);
  } else {
    // An S-CSCF that was replaced while it was down may still hold a binding, so order matters.
    const std::size_t first = context_.registrars.empty() ? 0 : context_.registrars[ue.index];
    for (std::size_t i = 0; i < scscfs_.size() && !served; ++i) {
      served =
          apply_at_scscf(event, ue, impi, static_cast<std::uint32_t>((first + i) % scscfs_.size()));
    }
  }
  if (served) return;
  fabric_.host(ue).report(
      Step{"not_served",
           {"", event.action == Action::network_release
                    ? "no S-CSCF has a call of this UE's, so the event does nothing"
                    : "no S-CSCF serves this UE, so the event does nothing"},
           name(event.action)});
}

bool Elements::apply_at_scscf(const ScheduledEvent& event, NodeId ue, const std::string& impi,
                              std::uint32_t index) {
  const SubjectScope scope(fabric_.host({Role::scscf, index}), subject_of(ue));
  scscf::Scscf& scscf = *scscfs_[index];
  if (event.action == Action::probe) return scscf.probe(impi);
  if (event.action == Action::network_reauthenticate) return scscf.reauthenticate(impi);
  if (event.action == Action::network_release) return scscf.release(impi);
  return scscf.deregister(impi, event.deactivated);
}

}  // namespace imsreg::sim
