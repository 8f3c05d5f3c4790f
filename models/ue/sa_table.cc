#include "models/ue/sa_table.h"

#include <utility>

#include "models/host/timer_names.h"
#include "models/ipsec/lifetime.h"
#include "models/ipsec/sec_agree.h"
#include "models/ipsec/send.h"
#include "models/ipsec/set_list.h"
#include "models/ipsec/variant_step.h"

namespace imsreg::ue {

using ipsec::find_set;

Set* SaTable::find(SaState state) {
  return find_set(sets_, [&](const Set& set) { return set.state == state; });
}

Set* SaTable::find(std::uint32_t number) {
  return find_set(sets_, [&](const Set& set) { return set.number == number; });
}

Set* SaTable::find_by_spi(std::uint32_t spi) {
  return find_set(sets_, [&](const Set& set) { return set.sas.receives(spi); });
}

Set* SaTable::find_by_ends(const net::Endpoint& local, const net::Endpoint& remote) {
  return find_set(sets_, [&](const Set& set) { return ipsec::carries(set.sas, local, remote); });
}

Set& SaTable::add_temporary(Set set, Duration reg_await_auth) {
  remove(SaState::temporary, {"TS 33.203 7.4.1a", "a new challenge replaces the last one"});
  Set& added = sets_.emplace_front(std::move(set));
  added.sas.report_keys(host_, added.number);
  change(added, SaState::temporary, host_.now() + reg_await_auth,
         {"5.1.1.5.1", "the challenge is valid, so its keys make a temporary set"});
  return added;
}

void SaTable::on_authenticated(Duration registration) {
  Time earlier{};
  for (const Set& set : sets_) {
    if (set.state != SaState::temporary) earlier = std::max(earlier, set.expires);
  }
  const Time lifetime = ipsec::lifetime_after_200(rules_, host_.now(), registration, earlier);
  remove(SaState::old, {"TS 33.203 7.4.1a", "two later sets exist now"});
  Set* previous = find(SaState::established);
  if (ipsec::has_lifetimes_of(rules_, ipsec::kStandardRules) || registration == Duration::zero()) {
    change(*find(SaState::temporary), SaState::established, lifetime,
           {"5.1.1.5.1", "the 200 came over the temporary set, so the UE sends on it from now on"});
  } else {
    establish(*find(SaState::temporary), lifetime, "the 200 came, so the UE sends on the new set");
  }
  if (previous == nullptr) return;

  change(*previous, SaState::old, previous->expires,
         {"5.1.1.5.1", "the P-CSCF may go on sending on this set, so it is kept"});
}

void SaTable::on_refreshed(Duration registration) {
  Set* set = find(SaState::established);
  if (set == nullptr) return;
  const Time lifetime = ipsec::lifetime_after_200(rules_, host_.now(), registration, set->expires);
  if (ipsec::has_lifetimes_of(rules_, ipsec::kStandardRules)) {
    change(*set, set->state, lifetime,
           {"5.1.1.4.2", "the registration was renewed, and the set must outlive it by 30 s"});
  } else {
    establish(*set, lifetime, "the registration was renewed");
  }
}

// The draft gives the UE no lifetimes of its own, so it has the P-CSCF's.
void SaTable::establish(Set& set, Time lifetime, std::string_view event) {
  const bool draft = ipsec::has_lifetimes_of(rules_, ipsec::kDraftRules);
  change(set, SaState::established, lifetime,
         {draft ? ipsec::kDraftAtPcscf : ipsec::kVariantAtUe,
          cat(event, "; the set ", ipsec::lifetime_in_words(rules_))});
}

void SaTable::on_sip_message(const Set& set) {
  Set* old = find(SaState::old);
  if (set.state != SaState::established || old == nullptr) return;
  switch (rules_.ue_deletes_old_set) {
    case ipsec::OldSetAtUe::after_transactions:
      old->superseded = true;
      remove_superseded();
      break;
    case ipsec::OldSetAtUe::at_once:
      remove(SaState::old, {ipsec::kDraftAtUe,
                            "a SIP message came over the new set, so the old one goes at once"});
      break;
    case ipsec::OldSetAtUe::at_expiry:
      if (std::exchange(old->superseded, true)) break;
      host_.report(ipsec::variant_step(
          "ue_deletes_old_set",
          {ipsec::kVariantAtUe,
           "the P-CSCF now sends on the new set, but the old one stays until it expires"}));
      break;
  }
}

void SaTable::on_transaction_ended(std::uint32_t number) {
  if (Set* set = find(number)) --set->transactions;
  remove_superseded();
}

void SaTable::remove_superseded() {
  const Set* old = find(SaState::old);
  if (old == nullptr || !old->superseded || old->transactions != 0 ||
      rules_.ue_deletes_old_set == ipsec::OldSetAtUe::at_expiry) {
    return;
  }
  remove(
      SaState::old,
      {"5.1.1.5.1", "the P-CSCF now sends on the new set, and no transaction needs the old one"});
}

void SaTable::remove(SaState state, const Cause& cause) {
  if (Set* set = find(state)) change(*set, SaState::deleted, host_.now(), cause);
}

void SaTable::clear(const Cause& cause) {
  while (!sets_.empty()) remove(sets_.back().state, cause);
}

// The one place where a set changes.
void SaTable::change(Set& set, SaState state, Time expires, const Cause& cause) {
  if (state == set.state && expires == set.expires) return;
  set.state = state;
  set.expires = expires;
  host_.report(SaChanged{set.number, state, state == SaState::established, expires, cause});
  if (state == SaState::deleted) {
    listener_.on_set_deleted(set);
    sets_.remove_if([](const Set& each) { return each.state == SaState::deleted; });
    return;
  }
  const TimerName name = state == SaState::temporary
                             ? timer_names::kTemporarySetAtUe
                             : timer_names::kSaLifetimeAtUe.about(
                                   state == SaState::old ? "old set" : "established set");
  set.timer.start(host_, name, expires - host_.now(), [this, &set] { on_expired(set); });
}

// Only without keep_longer_lifetime can the old set outlast the established one.
void SaTable::on_expired(const Set& set) {
  const std::uint32_t number = set.number;
  const SaState state = set.state;
  remove(state, {"TS 33.203 7.4.1a", "its SIP level lifetime is over"});
  if (const Set* old = find(SaState::old);
      state == SaState::established && old != nullptr && old->expires > host_.now()) {
    remove(SaState::old, {ipsec::kVariantAtUe, "the set that replaced it has expired"});
  }
  listener_.on_set_expired(number);
}

}  // namespace imsreg::ue
