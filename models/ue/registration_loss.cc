// How a Registration ends against the user's wish, and how the UE recovers.
#include <chrono>
#include <optional>
#include <string>

#include "models/host/timer_names.h"
#include "models/regevent/subscriber.h"
#include "models/ue/headers.h"
#include "models/ue/registration.h"
#include "models/ue/restoration.h"

namespace imsreg::ue {

using regevent::ContactEvent;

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
  for (Identity& identity : identities_.all()) identity.bind_if_wanted();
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
    awaits_byes_ = false;
    told_to_wait_ = actual.when == Reaction::When::after_retry_after;
    wait_.start(device_.host, told_to_wait_ ? timer_names::kRetryAfter : timer_names::kBackoff,
                *wait, [this] { advance(); });
  }
}

void Registration::close_if_unregistered() {
  if (first_registered() != nullptr) return;
  close_flow({flow_.mechanism().causes().clause, "no public user identity is registered any more"});
}

// K.2.1.2.4: all that used the flow is discarded locally.
void Registration::close_flow(const Cause& cause, bool silently) {
  if (procedure_ && procedure_->goal().purpose == Purpose::bind) {
    device_.host.report(RegistrationChanged{RegistrationState::failed, in_hand_->uri, std::nullopt,
                                            cause, procedure_->began()});
  }
  for (Identity& identity : identities_.all()) {
    if (identity.registered() || (procedure_ && &identity == in_hand_)) identity.bind_if_wanted();
  }
  procedure_.reset();
  if (std::exchange(awaits_byes_, false)) wait_.stop();
  identities_.unregister_if([](const Identity& /*identity*/) { return true; }, cause);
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
