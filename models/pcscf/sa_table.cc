#include "models/pcscf/sa_table.h"

#include <algorithm>
#include <utility>

#include "models/host/timer_names.h"
#include "models/ipsec/lifetime.h"
#include "models/ipsec/sec_agree.h"
#include "models/ipsec/send.h"
#include "models/ipsec/set_list.h"
#include "models/pcscf/table_cells.h"

namespace imsreg::pcscf {

using ipsec::find_set;

Set* SaTable::find(SaState state) {
  return find_set(sets_, [&](const Set& set) { return set.state == state; });
}

Set* SaTable::find_by_spi(std::uint32_t spi) {
  return find_set(sets_, [&](const Set& set) { return set.sas.receives(spi); });
}

Set* SaTable::find_by_ends(const net::Endpoint& local, const net::Endpoint& remote) {
  return find_set(sets_, [&](const Set& set) { return ipsec::carries(set.sas, local, remote); });
}

Set* SaTable::in_use() {
  return find_set(sets_, [](const Set& set) { return set.in_use; });
}

const Set* SaTable::in_use() const {
  return find_set(sets_, [](const Set& set) { return set.in_use; });
}

// A new set that is in use before any message has come on it still has to end the old one, unless
// the deadline has left that no more than the grace.
void SaTable::on_sip_message(Set& set) {
  if (set.state == SaState::old) {
    apply(TableRow::message_on_old_set);
  } else if (std::exchange(set.unproven, false) &&
             (!set.in_use || (find(SaState::old) != nullptr &&
                              (rules_.changeover == ipsec::Changeover::at_once ||
                               rules_.pcscf_deletes_old_set == ipsec::OldSetAtPcscf::at_once)))) {
    apply(TableRow::message_on_unused_new_set);
  }
}

Set& SaTable::on_challenge(const ipsec::SaParameters& parameters, std::uint32_t number,
                           Challenge challenge, Duration reg_await_auth) {
  // That cell makes the set, so it applies without an earlier one too.
  if (find(SaState::temporary) == nullptr)
    host_.show_cell({TableRow::sending_401, SaState::temporary});
  apply(TableRow::sending_401);
  sets_.push_front({.sas = ipsec::SaSet(parameters),
                    .number = number,
                    .subject = host_.subject(),
                    .challenge = std::make_unique<Challenge>(std::move(challenge))});
  Set& set = sets_.front();
  set.sas.report_keys(host_, number);
  change(set, SaState::temporary, false, host_.now() + reg_await_auth,
         {"5.2.2.2", "the challenge brought keys for a temporary set, which lasts reg-await-auth"});
  return set;
}

// 5.2.2.2, step 2 on a 200.
void SaTable::on_authenticated(Duration registration, const sip::Timers& timers) {
  grace_ = timers.t1 * rules_.t1_multiple;
  Time earlier{};
  for (const Set& set : sets_) {
    if (set.state != SaState::temporary) earlier = std::max(earlier, set.expires);
  }
  const Time lifetime = ipsec::lifetime_after_200(rules_, host_.now(), registration, earlier);
  Set& set = *find(SaState::temporary);
  const std::uint32_t initiator = set.challenge->initiator;
  const bool grants_time = registration > Duration::zero();
  if (initiator != 0) {
    apply(TableRow::sending_200_after_reauthentication, initiator, lifetime, grants_time);
  } else {
    const Set* kept = rules_.initial_authentication_deletes_old ? nullptr : in_use();
    apply(TableRow::sending_200_after_initial_authentication, kept != nullptr ? kept->number : 0,
          lifetime, grants_time);
  }
  if (in_use() == nullptr) {
    const bool expired = rules_.pcscf_deletes_old_set != ipsec::OldSetAtPcscf::at_once;
    change(
        set, set.state, true, set.expires,
        {"TS 33.203 7.4.2a", expired ? "the old set has expired meanwhile, so the new one is used"
                                     : "the old set is gone already, so the new one is used"});
  }
  if (Set* old = find(SaState::old)) {
    set.unproven = true;
    // An old set that had lost its successor was waiting for its end, and now has a deadline again.
    if (old->in_use && old->timer.deadline() == old->expires) arm(*old);
  }
}

// 5.2.2.2, step 1 on a 200; draft 5.2.2, item 6.
void SaTable::on_refreshed(Set& set, Duration registration) {
  const Time lifetime = ipsec::lifetime_after_200(rules_, host_.now(), registration, set.expires);
  if (ipsec::has_lifetimes_of(rules_, ipsec::kStandardRules) && set.state != SaState::old) {
    change(set, set.state, set.in_use, lifetime,
           {"5.2.2.2", "the registration was renewed, and the set must outlive it by 30 s"});
    return;
  }
  const bool draft = ipsec::has_lifetimes_of(rules_, ipsec::kDraftRules);
  change(set, set.state, set.in_use, lifetime,
         {draft ? ipsec::kDraftAtPcscf : ipsec::kVariantAtPcscf,
          cat("the registration was renewed; the set ", ipsec::lifetime_in_words(rules_))});
}

void SaTable::remove(SaState state, const Cause& cause) {
  if (Set* set = find(state)) change(*set, SaState::deleted, false, set->expires, cause);
}

void SaTable::move_tunnel(const net::Endpoint& from, const net::Endpoint& to) {
  for (Set& set : sets_) {
    if (set.sas.tunnel_remote() != from) continue;
    set.sas.set_tunnel({set.sas.parameters().local_address, net::kEncapsulationPort}, to);
  }
}

// The newest set comes first, so a set that is taken into use is reported before the one it
// relieves.
void SaTable::apply(TableRow row, std::uint32_t kept, Time lifetime, bool grants_time) {
  const Set* newest = find(SaState::established);
  Situation situation{.new_set_unproven = newest != nullptr && newest->unproven,
                      .keeps_a_set = kept != 0,
                      .grants_time = grants_time};
  bool relieved = false;
  for (auto next = sets_.begin(); next != sets_.end();) {
    Set& set = *next++;
    host_.show_cell({row, set.state});
    situation.is_kept = set.number == kept;
    std::string words;
    const auto [action, cause] = look_up({row, set.state}, rules_, situation, words);
    const bool in_use = set.in_use && !relieved;
    switch (action) {
      case Action::none:
        change(set, set.state, in_use, set.expires, cause);
        break;
      case Action::take_into_use:
        relieved = true;
        change(set, set.state, true, set.expires, cause);
        break;
      case Action::reduce_to_64_t1:
        change(set, set.state, in_use, std::min(set.expires, host_.now() + grace_), cause);
        break;
      case Action::remove:
        change(set, SaState::deleted, false, set.expires, cause);
        break;
      case Action::establish:
      case Action::establish_and_use:
        relieved = action == Action::establish_and_use;
        set.challenge.reset();
        change(set, SaState::established, relieved, lifetime, cause);
        break;
      case Action::keep_as_old:
        change(set, SaState::old, !relieved, set.expires, cause);
        break;
    }
  }
}

// The one place where a set changes.
void SaTable::change(Set& set, SaState state, bool in_use, Time expires, const Cause& cause) {
  if (state == set.state && in_use == set.in_use && expires == set.expires) return;
  const SubjectScope scope(host_, set.subject);
  set.state = state;
  set.in_use = in_use;
  set.expires = state == SaState::deleted ? host_.now() : expires;
  host_.report(SaChanged{set.number, state, in_use, set.expires, cause});
  if (state != SaState::deleted) {
    arm(set);
    return;
  }
  std::list<Set> deleted;
  deleted.splice(
      deleted.end(), sets_,
      std::find_if(sets_.begin(), sets_.end(), [&](const Set& each) { return &each == &set; }));
  listener_.on_set_deleted(set);
}

void SaTable::arm(Set& set) {
  const Duration left = set.expires - host_.now();
  if (set.state == SaState::old && set.in_use &&
      rules_.changeover == ipsec::Changeover::message_or_deadline &&
      find(SaState::established) != nullptr) {
    constexpr TimerName kOtherDeadline{"changeover deadline", ipsec::kVariantAtPcscf, "old set"};
    const bool usual = rules_.t1_multiple == ipsec::kStandardRules.t1_multiple;
    set.timer.start(host_, usual ? timer_names::kChangeover : kOtherDeadline, left - grace_,
                    [this, &set] {
                      if (find(SaState::established) != nullptr) {
                        apply(TableRow::old_set_expires_in_64_t1);
                      } else {
                        arm(set);
                      }
                    });
    return;
  }
  const TimerName name = set.state == SaState::temporary
                             ? timer_names::kTemporarySetAtPcscf
                             : timer_names::kSaLifetimeAtPcscf.about(
                                   set.state == SaState::old ? "old set" : "established set");
  set.timer.start(host_, name, left, [this, &set] { on_expired(set); });
}

// Under the standard's rules the set in use is always the last to expire.
void SaTable::on_expired(const Set& set) {
  const bool was_in_use = set.in_use;
  remove(set.state, {"5.2.2.2", set.state == SaState::temporary
                                    ? "reg-await-auth passed without a successful answer"
                                    : "its SIP level lifetime is over"});
  Set* heir = find_set(sets_, [&](const Set& each) {
    return each.state != SaState::temporary && each.expires > host_.now();
  });
  if (!was_in_use || heir == nullptr) return;
  change(*heir, heir->state, true, heir->expires,
         {heir->state == SaState::established ? "TS 33.203 7.4.2a" : ipsec::kVariantAtPcscf,
          "the set in use has expired, so the one that is left takes over"});
}

}  // namespace imsreg::pcscf
