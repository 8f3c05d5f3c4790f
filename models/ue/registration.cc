#include "models/ue/registration.h"

#include <algorithm>
#include <utility>

#include "models/host/timer_names.h"

namespace imsreg::ue {

Registration::Registration(Device& device, Flow& flow, Listener& listener)
    : device_(device),
      flow_(flow),
      listener_(listener),
      identities_(device, *this),
      keepalive_(device, flow, *this),
      recovery_(device),
      expires_(device.member.expires),
      ask_outbound_(device.config.outbound) {}

// A further identity uses the SAs that exist. Registering again what is registered starts afresh,
// as TS 33.203 7.4 allows at any time.
void Registration::register_identity(std::string_view identity) {
  const auto selected = identities_.select(identity);
  const bool again = std::all_of(selected.begin(), selected.end(),
                                 [](const Identity* each) { return each->registered(); });
  start_unprotected_ = start_unprotected_ || again;
  for (Identity* each : selected) {
    each->wanted = true;
    if (again || !each->registered() || each->next) each->next = Purpose::bind;
  }
  act_now();
}

void Registration::reregister(std::string_view identity) {
  bool any = false;
  for (Identity* each : identities_.select(identity)) {
    each->bind_if_wanted();
    any = any || each->wanted;
  }
  if (any) {
    act_now();
  } else {
    device_.host.report(Step{"ignored", {"5.1.1.4.1", "there is no registration to refresh"}});
  }
}

// 5.1.1.6. A REGISTER that overtook a BYE would have the S-CSCF release the call once more. The
// wait is shorter than Timer F, whose end would take the flow, and the deregistration with it.
void Registration::deregister(std::string_view identity, bool all_contacts, bool after_byes) {
  for (Identity* each : identities_.select(identity)) {
    each->wanted = false;
    each->next = all_contacts ? Purpose::unbind_all_contacts : Purpose::unbind;
  }
  if (!after_byes) return act_now();
  forget_failures();
  told_to_wait_ = false;
  awaits_byes_ = true;
  wait_.start(device_.host, timer_names::kByes, 8 * device_.timers().t1,
              [this] { on_byes_answered(); });
}

void Registration::on_byes_answered() {
  if (!std::exchange(awaits_byes_, false)) return;
  wait_.stop();
  advance();
}

void Registration::fetch_bindings() {
  for (Identity& each : identities_.all()) {
    if (!each.registered()) continue;
    if (!each.next) each.next = Purpose::fetch;  // Any other REGISTER fetches them too.
    advance();
    return;
  }
  device_.host.report(Step{"ignored", {"RFC 3261 10.2.3", "the UE is not registered"}});
}

void Registration::abandon(std::string_view identity) {
  const auto selected = identities_.select(identity);
  for (Identity* each : selected) {
    each->wanted = false;
    each->next.reset();
  }
  const Cause cause{"K.2.1.2.7", "a Contact of * ends the bindings of every flow"};
  identities_.unregister_if(
      [&](const Identity& each) {
        return std::count(selected.begin(), selected.end(), &each) != 0;
      },
      cause);
  if (first_registered() == nullptr) close_flow(cause);
}

bool Registration::is_registered_elsewhere(std::string_view uri) const {
  return listener_.any_other(
      [&](const Registration& other) { return other.identities_.is_registered(uri); });
}

bool Registration::another_flow_works() const {
  return listener_.any_other([](const Registration& other) { return other.flow_up_; });
}

// The user does not wait for a back-off, and gets a new start where the UE had given up.
void Registration::act_now() {
  wait_.stop();
  awaits_byes_ = false;
  forget_failures();
  advance();
}

void Registration::forget_failures() {
  recovery_.reset();
  registrar_.invalid_challenges = 0;
}

void Registration::advance() {
  if (first_registered() == nullptr) keepalive_.stop();
  // 5.1.1.2.1: one procedure at a time, and no further flow unless the network has outbound.
  const auto blocks = [this](const Registration& other) {
    return other.procedure_ || (!flow_up_ && other.flow_up_ && !other.outbound_);
  };
  if (procedure_ || wait_.running() || listener_.any_other(blocks)) return;
  for (Identity& identity : identities_.all()) {
    const auto purpose = std::exchange(identity.next, std::nullopt);
    const bool possible = identity.registered() && flow_.can_send();
    if (purpose && (purpose == Purpose::bind ? may_register(identity) : possible)) {
      begin(identity, *purpose);
      return;
    }
  }
}

// TS 33.203 T.5: a temporary identity registers one implicit set, which is that of the first.
bool Registration::may_register(Identity& identity) {
  if (&identity == &identities_.all().front() ||
      flow_.preference().lead(device_.config) != Security::giba) {
    return true;
  }
  identity.wanted = false;
  device_.host.report(
      Step{"ignored",
           {"TS 33.203 T.5", "GIBA registers only the implicit set of the UE's first identity"},
           identity.uri});
  return false;
}

void Registration::begin(Identity& identity, Purpose purpose) {
  const bool unprotected = purpose == Purpose::bind && (start_unprotected_ || !flow_.can_send() ||
                                                        first_registered() == nullptr);
  in_hand_ = &identity;
  procedure_ = std::make_unique<Procedure>(
      device_, flow_, registrar_,
      Procedure::Goal{purpose, identity.uri, expires_, unprotected, ask_outbound_},
      [this](const Outcome& outcome) { on_done(*in_hand_, outcome); });
}

}  // namespace imsreg::ue
