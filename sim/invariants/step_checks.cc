#include "sim/invariants/step_checks.h"

#include <algorithm>
#include <utility>

#include "sim/invariants/sip_text.h"
#include "sim/invariants/violations.h"
#include "sim/scenario/keys.h"

namespace imsreg::sim {
namespace {

static_assert(reading::kMaxCoreNodes < 255, "SetLedger names a P-CSCF in one byte");

constexpr Cause kCameInClear{"5.2.2.2", "the REGISTER came unprotected"};
constexpr Cause kCameWithoutResponse{
    "5.2.2.2", "the REGISTER came over a temporary set, but has no challenge response"};
constexpr Cause kCameOverEarlierSet{
    "5.2.2.2", "the REGISTER came over a set that is not that of the last authentication"};

bool is_register(const Label& label) { return label.status == 0 && label.method == "REGISTER"; }

// 5.2.2.2 step 1.
const Cause* objection_to(const Received& request, const SetLedger::Entry* set) {
  if (request.label.sa == 0) return &kCameInClear;
  if (set == nullptr || set->state() == SaState::old) return &kCameOverEarlierSet;
  const bool unanswered = set->state() == SaState::temporary &&
                          !sip_text::has_challenge_response(as_text(request.message));
  return unanswered ? &kCameWithoutResponse : nullptr;
}

template <std::size_t N>
bool spells(std::string_view digits, const Octets<N>& octets) {
  const auto value = [&](std::size_t i) { return (digits[i] & 0xf) + (digits[i] > '9' ? 9 : 0); };
  for (std::size_t i = 0; i < N; ++i) {
    if (value(2 * i) * 16 + value(2 * i + 1) != octets[i]) return false;
  }
  return true;
}

}  // namespace

StepChecks::StepChecks(const Directory& directory, Recorder& recorder)
    : directory_(directory),
      recorder_(recorder),
      ledger_(directory.all(Role::ue).count),
      ues_(directory.all(Role::ue).count) {}

void StepChecks::on_dead_set(const Origin& origin, std::uint32_t number,
                             const SetLedger::Entry* set) {
  if (!misused_sets_.emplace(origin.subject, origin.node, number).second) return;
  recorder_.violation(violation_at(
      origin, Invariant::live_sa,
      set == nullptr ? Cause{"RFC 4303 3.4.2", "a message was accepted on a deleted set"}
                     : Cause{"5.2.2.2", "a message was accepted on a set that has expired"}));
}

// A repeat is not forwarded, so the set's state at the first arrival counts.
void StepChecks::on_sip_received(const Origin& origin, const Received& received,
                                 const SetLedger::Entry* set) {
  const Label& label = received.label;
  if (origin.node.role != Role::pcscf || !is_register(label) || label.retransmission) return;
  const Cause* objection = objection_to(received, set);
  in_hand_ = {origin, objection};
  if (objection == nullptr) return;
  ues_[ue_of(origin.subject).index].unworthy = sip_text::request_id(as_text(received.message));
}

void StepChecks::on_sip_sent(const Origin& origin, std::optional<NodeId> receiver,
                             const Label& label, std::string_view text) {
  const bool at_pcscf = origin.node.role == Role::pcscf;
  if (origin.node.role == Role::ue || (at_pcscf && !(receiver && is_core(receiver->role)))) {
    check_keys(origin, text);
  } else if (at_pcscf && is_register(label)) {
    check_mark(origin, label, text);
  }
}

void StepChecks::on_keys(const Origin& origin, const Octets<16>& ck, const Octets<16>& ik) {
  if (origin.node.role != Role::pcscf) return;
  auto& keys = ues_[ue_of(origin.subject).index].keys;
  std::copy_n(ck.begin(), keys[0].size(), keys[0].begin());
  std::copy_n(ik.begin(), keys[1].size(), keys[1].begin());
  leaked_.erase(origin.subject);
}

void StepChecks::check_keys(const Origin& origin, std::string_view text) {
  const auto& keys = ues_[ue_of(origin.subject).index].keys;
  const bool leaks = sip_text::any_hex_run(text, [&](std::size_t at) {
    const std::string_view digits = text.substr(at);
    return sip_text::follows_key_name(text, at) ||
           (keys[0] != keys[1] && (spells(digits, keys[0]) || spells(digits, keys[1])));
  });
  if (!leaks || !leaked_.insert(origin.subject).second) return;
  recorder_.violation(violation_at(origin, Invariant::keys_hidden,
                                   {"5.2.2.2", "a message on the access link has CK or IK in it"}));
}

// The first copy leaves in the instant of the arrival. Any other is known by its Call-ID and CSeq.
void StepChecks::check_mark(const Origin& origin, const Label& label, std::string_view text) {
  Ue& ue = ues_[ue_of(origin.subject).index];
  const auto taken = std::exchange(in_hand_, std::nullopt);
  const bool first = taken && !label.retransmission && taken->origin.t == origin.t &&
                     taken->origin.node == origin.node && taken->origin.subject == origin.subject;
  const Cause* objection = first ? taken->objection : nullptr;
  if (first ? objection == nullptr : ue.unworthy != sip_text::request_id(text)) return;
  if (!sip_text::is_marked_protected(text)) return;
  ue.unworthy = 0;
  Violation violation =
      violation_at(origin, Invariant::integrity_protected, {"5.2.2.2", kWronglyMarked});
  if (objection != nullptr) blame(violation, origin.node, *objection);
  recorder_.violation(violation);
}

void StepChecks::on_set_changed(const Origin& origin, const SaChanged& change) {
  const NodeId ue = ue_of(origin.subject);
  const bool deleted = change.state == SaState::deleted;
  if (SetLedger::Entry* set = ledger_.find(ue, origin.node, change.set)) {
    // A P-CSCF numbers sets for each IMPI, so a UE that gives two may get one number twice. What
    // happens to either set can then not be told, and the entry is left live.
    if (change.state == SaState::temporary) {
      ambiguous_.emplace(origin.subject, origin.node, change.set);
      *set = {origin.node, change.set};
      set->update({change.set, SaState::established, true, Time::max(), {}});
    }
    if (ambiguous_.contains({origin.subject, origin.node, change.set})) return;
    check_overdue(origin.t, ue, *set);
    if (deleted) return ledger_.remove(ue, *set);
    set->update(change);
  } else if (!deleted) {
    ledger_.add(ue, origin.node, change.set).update(change);
  }
}

void StepChecks::check_overdue(Time t, NodeId ue, const SetLedger::Entry& set) {
  if (t <= set.expires()) return;
  Violation violation = violation_at({t, set.holder(ue), subject_of(ue)}, Invariant::nothing_left,
                                     {"5.2.2.2", "a set was kept beyond its SIP level lifetime"});
  violation.since = set.expires();
  recorder_.violation(violation);
}

void StepChecks::finish(Time end) {
  const NodeRange all = directory_.all(Role::ue);
  for (std::uint32_t i = 0; i < all.count; ++i) {
    ledger_.for_each(all[i], [&](const SetLedger::Entry& set) { check_overdue(end, all[i], set); });
  }
}

}  // namespace imsreg::sim
