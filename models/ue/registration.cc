#include "models/ue/registration.h"

#include <algorithm>
#include <utility>

#include "models/host/timer_names.h"
#include "models/regevent/subscriber.h"
#include "models/ue/headers.h"
#include "models/ue/restoration.h"

namespace imsreg::ue {
namespace {

using regevent::ContactEvent;
using sip::Header;

bool every(const Identity& /*identity*/) { return true; }

}  // namespace

Registration::Registration(Device& device, Flow& flow, Listener& listener)
    : device_(device),
      flow_(flow),
      listener_(listener),
      identities_(device, *this),
      keepalive_(device, flow, *this),
      recovery_(device),
      expires_(device.member.expires),
      ask_outbound_(device.config.outbound) {}

std::vector<Identity*> Registration::select(std::string_view identity) {
  if (!identity.empty()) return {&identities_.named(identity)};
  std::vector<Identity*> selected;
  for (Identity& each : identities_.all()) selected.push_back(&each);
  return selected;
}

// A further identity uses the SAs that exist. Registering again what is registered starts afresh,
// as TS 33.203 7.4 allows at any time.
void Registration::register_identity(std::string_view identity) {
  const auto selected = select(identity);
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
  for (Identity* each : select(identity)) {
    if (each->wanted) each->next = Purpose::bind;
    any = any || each->wanted;
  }
  if (any) {
    act_now();
  } else {
    device_.host.report(Step{"ignored", {"5.1.1.4.1", "there is no registration to refresh"}});
  }
}

void Registration::deregister(std::string_view identity, bool all_contacts) {
  for (Identity* each : select(identity)) {
    each->wanted = false;
    each->next = all_contacts ? Purpose::unbind_all_contacts : Purpose::unbind;
  }
  act_now();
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
  const auto selected = select(identity);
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
  recovery_.reset();
  registrar_.invalid_challenges = 0;
  advance();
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

void Registration::on_done(Identity& identity, const Outcome& outcome) {
  const std::unique_ptr<Procedure> procedure = std::move(procedure_);
  const Procedure::Goal& goal = procedure->goal();
  if (goal.purpose == Purpose::fetch) {
    if (outcome.kind == Outcome::Kind::timeout) on_flow_failed(outcome.cause);
  } else if (goal.purpose != Purpose::bind) {
    on_unbound(identity, outcome);
  } else if (outcome.granted > Duration::zero()) {
    on_bound(identity, outcome, *procedure);
  } else if (!fall_back(identity, outcome, *procedure)) {
    on_failed(identity, outcome, *procedure);
  }
  listener_.on_idle();
}

// D.6. The registration has not failed while the UE has another mechanism to try.
bool Registration::fall_back(Identity& identity, const Outcome& outcome,
                             const Procedure& procedure) {
  if (!procedure.goal().unprotected || outcome.response == nullptr || outcome.answered_challenge) {
    return false;
  }
  Preference& preference = flow_.preference();
  const auto cause =
      preference.fall_back(device_.config, flow_.mechanism().kind(), *outcome.response);
  if (!cause) return false;
  device_.host.report(
      Step{"security_fallback", *cause, security_name(preference.lead(device_.config))});
  if (identity.wanted) identity.next = Purpose::bind;
  return true;
}

void Registration::on_failed(Identity& identity, const Outcome& outcome,
                             const Procedure& procedure) {
  const bool unprotected = procedure.goal().unprotected;
  // The channel that this registration was to replace may have gone meanwhile.
  if (unprotected && outcome.kind != Outcome::Kind::timeout && first_registered() != nullptr &&
      !flow_.mechanism().holds_any()) {
    close_flow(flow_.mechanism().causes().expired);
  }
  const auto has = [&](Security security) { return Preference::has(device_.config, security); };
  const Reaction reaction =
      react_to(outcome, {unprotected, !unprotected && identity.registered(), another_flow_works(),
                         has_sec_agree(flow_.mechanism().kind()),
                         has(Security::digest) || has(Security::giba) || has(Security::nass),
                         has(Security::giba)});
  device_.host.report(RegistrationChanged{RegistrationState::failed, identity.uri, std::nullopt,
                                          reaction.cause, procedure.began()});
  if (reaction.when == Reaction::When::after_own_backoff) {
    identities_.retry_after(identity, recovery_.backoff(++identity.refusals, another_flow_works()));
    return;
  }
  if (outcome.response != nullptr && outcome.response->status() == 423) {
    expires_ = std::max(
        expires_, sip::parse_seconds(outcome.response->value(Header::min_expires)).value_or(0s));
  }
  if (identity.wanted) identity.next = Purpose::bind;
  if (reaction.without_outbound) ask_outbound_ = false;
  recover(reaction);
}

// 5.1.1.2.1 and 5.1.1.4.1, on the 200.
void Registration::on_bound(Identity& identity, const Outcome& outcome,
                            const Procedure& procedure) {
  const sip::Message& ok = *outcome.response;
  if (procedure.goal().unprotected) {
    start_unprotected_ = false;
    const Cause& replaced = flow_.mechanism().causes().replaced;
    listener_.on_registration_ended(replaced);
    identities_.unregister_if([&](const Identity& each) { return &each != &identity; }, replaced);
    for (Identity& each : identities_.all()) {
      if (each.wanted && &each != &identity) each.next = Purpose::bind;
    }
  }
  outbound_ = ok.lists(Header::require, "outbound");
  service_route_ = sip::join(ok.list(Header::service_route));
  path_ = fingerprint(ok.first(Header::path));
  const auto associated = ok.list(Header::p_associated_uri);
  identity.default_uri = associated.empty() ? identity.uri.view() : sip::uri_of(associated.front());
  identity.barred = !associated.empty() &&
                    std::none_of(associated.begin(), associated.end(), [&](std::string_view entry) {
                      return sip::identity_in(entry) == sip::address_of_record(identity.uri);
                    });
  identities_.set_expiry(identity, outcome.granted,
                         identity.registered()
                             ? Cause{"5.1.1.4.1", "the 200 renews the registration"}
                             : Cause{"5.1.1.2.1", "the 200 confirms the registration"},
                         procedure.began());
  if (identity.barred) {
    device_.host.report(Step{"identity_barred",
                             {"5.1.1.2.1",
                              "P-Associated-URI lacks the identity, so it serves for "
                              "registration alone"},
                             identity.uri});
  }
  if (!flow_up_) {
    flow_up_ = true;
    device_.host.report(FlowChanged{FlowState::up,
                                    flow_.pcscf(),
                                    {"RFC 5626 4.2.1", "requests can now reach the UE this way"},
                                    flow_.number()});
  }
  keepalive_.negotiate(ok);
  recovery_.on_authenticated();
  if (flow_proven_ || !keepalive_.expects_answers()) on_keepalive_answered();
  listener_.on_registered();
}

void Registration::on_keepalive_answered() {
  flow_proven_ = true;
  // A working flow does not excuse the failures of an identity that is still being retried.
  const auto& all = identities_.all();
  if (recovery_.has_counts() && !procedure_ &&
      std::none_of(all.begin(), all.end(), [](const Identity& each) { return each.next; })) {
    recovery_.reset();
  }
}

// K.2.1.2.7. Whatever the network says, the user's wish holds; a binding left behind will expire.
void Registration::on_unbound(const Identity& identity, const Outcome& outcome) {
  const bool confirmed = outcome.response != nullptr && outcome.response->is_success();
  const auto same_set = [&](const Identity& each) {
    return each.default_uri == identity.default_uri;
  };
  for (Identity& each : identities_.all()) {
    if (same_set(each) && &each != &identity && each.next != Purpose::bind) each.wanted = false;
  }
  identities_.unregister_if(same_set,
                            confirmed ? Cause{"K.2.1.2.7", "the 200 confirms the deregistration"}
                                      : Cause{"K.2.1.2.7",
                                              "the network did not confirm the deregistration, "
                                              "but the UE stops using the identity"});
  close_if_unregistered();
}

void Registration::close_if_unregistered() {
  if (first_registered() != nullptr) return;
  close_flow({flow_.mechanism().causes().clause, "no public user identity is registered any more"});
}

// K.2.1.2.8; RFC 3680 5.1 for `shortened`, which starts a re-authentication (K.2.1.2.5.2).
void Registration::on_reginfo(const regevent::RegInfo& info) {
  const std::string own = registered_contact(device_, flow_.ends());
  bool removed = false;
  for (Identity& identity : identities_.all()) {
    const regevent::Contact* contact = regevent::find_contact(info, identity.default_uri, own);
    if (contact == nullptr || !identity.registered()) continue;
    if (contact->active) {
      if (contact->event == ContactEvent::shortened && contact->expires) {
        identities_.set_expiry(identity, std::chrono::seconds(*contact->expires),
                               {"K.2.1.2.5.2", "the network has shortened the registration"});
      }
      continue;
    }
    // A deregistration or an expiry is news only while the UE sees no reason for one.
    const bool returns = contact->event != ContactEvent::rejected;
    const bool ordered = !returns || contact->event == ContactEvent::deactivated;
    if (!ordered && !(identity.wanted && identity.refresh.running())) continue;
    if (!returns) listener_.on_rejected(identity);
    identities_.unregister_if(
        [&](const Identity& each) { return &each == &identity; },
        {"K.2.1.2.8", returns ? "the network has ended the registration, and a new one is welcome"
                              : "the network rejected the registration, so the UE stays away"});
    identity.wanted = identity.wanted && returns;
    identity.next = identity.wanted ? std::optional(Purpose::bind) : std::nullopt;
    removed = true;
  }
  if (removed) close_if_unregistered();
  listener_.on_idle();
}

void Registration::on_channel_expired(Channel channel) {
  if (procedure_) procedure_->on_channel_expired(channel);
  if (flow_up_ && !flow_.mechanism().holds_any() && !procedure_) {
    close_flow(flow_.mechanism().causes().expired);
    listener_.on_idle();
  }
}

// K.2.1.5 and RFC 5626 4.5: a flow that had proved itself is replaced at once.
void Registration::on_flow_failed(const Cause& cause) {
  recover({Reaction::Path::new_flow,
           flow_proven_ ? Reaction::When::at_once : Reaction::When::after_backoff, cause});
  listener_.on_idle();
}

// RFC 5626 4.4: an outbound flow over TCP is its connection. Any other UE connects again when it
// has something to send, unless it was TLS (TS 33.203 O.4.1).
void Registration::on_connection_lost(Mechanism::Loss loss) {
  if (!flow_up_) return;
  if (loss == Mechanism::Loss::channel) {
    on_flow_failed({"TS 33.203 O.4.1", "the TLS connection is lost, so the UE registers afresh"});
  } else if (outbound_ && flow_.ends().carrier == sip::Carrier::tcp) {
    on_flow_failed({"RFC 5626 4.4", "the flow's TCP connection is lost"});
  }
}

// 5.1.2A.1. The SAs and the registration stay until the new one replaces them.
void Registration::on_504(const sip::Message& response) {
  if (!is_staying() || !asks_for_restoration(response, path_, service_route_)) return;
  if (procedure_ && procedure_->goal().unprotected) return;
  const Cause cause{
      "5.1.2A.1",
      "the 504 says that the network has lost the registration, so the UE starts afresh"};
  device_.host.report(Step{"restoration", cause});
  for (Identity& identity : identities_.all()) {
    if (identity.wanted) identity.next = Purpose::bind;
  }
  recover({Reaction::Path::unprotected, Reaction::When::at_once, cause});
  listener_.on_idle();
}

void Registration::recover(const Reaction& reaction) {
  Reaction actual = reaction;
  if (reaction.path == Reaction::Path::unprotected) start_unprotected_ = true;
  if (reaction.path == Reaction::Path::new_flow || reaction.path == Reaction::Path::next_pcscf) {
    if (flow_up_)
      device_.host.report(
          FlowChanged{FlowState::failed, flow_.pcscf(), reaction.cause, flow_.number()});
    close_flow(reaction.cause);
  }
  if (reaction.path == Reaction::Path::next_pcscf && !flow_.try_next_pcscf() &&
      reaction.when == Reaction::When::at_once) {
    actual.when = Reaction::When::after_backoff;
  }
  if (const auto wait = recovery_.wait_after(actual, another_flow_works()); !wait) {
    for (Identity& identity : identities_.all()) {
      identity.next.reset();
      identity.refresh.stop();
    }
  } else if (*wait > Duration::zero()) {
    // RFC 3261 20.33: a flow that fails meanwhile does not cut a Retry-After short.
    if (told_to_wait_ && wait_.running() && wait_.deadline() > device_.host.now() + *wait) return;
    told_to_wait_ = actual.when == Reaction::When::after_retry_after;
    wait_.start(device_.host, told_to_wait_ ? timer_names::kRetryAfter : timer_names::kBackoff,
                *wait, [this] { advance(); });
  }
}

// K.2.1.2.4: all that used the flow is discarded locally.
void Registration::close_flow(const Cause& cause, bool silently) {
  if (procedure_ && procedure_->goal().purpose == Purpose::bind) {
    device_.host.report(RegistrationChanged{RegistrationState::failed, in_hand_->uri, std::nullopt,
                                            cause, procedure_->began()});
  }
  for (Identity& identity : identities_.all()) {
    const bool active = identity.registered() || (procedure_ && &identity == in_hand_);
    if (identity.wanted && active) identity.next = Purpose::bind;
  }
  procedure_.reset();
  identities_.unregister_if(every, cause);
  keepalive_.stop();
  listener_.on_registration_ended(cause);
  flow_.close(cause, silently);
  flow_up_ = flow_proven_ = false;
  ask_outbound_ = device_.config.outbound;
}

void Registration::reset(const Cause& cause) {
  close_flow(cause, true);
  wait_.stop();
  recovery_.reset();
}

}  // namespace imsreg::ue
