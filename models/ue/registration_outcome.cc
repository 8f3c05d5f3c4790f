// What a Registration does when one of its procedures has ended.
#include <algorithm>
#include <utility>

#include "models/ue/registration.h"
#include "models/ue/restoration.h"

namespace imsreg::ue {

using sip::Header;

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
  identity.bind_if_wanted();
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
  identity.bind_if_wanted();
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
      if (&each != &identity) each.bind_if_wanted();
    }
  }
  outbound_ = ok.lists(Header::require, "outbound");
  service_route_ = ok.relisted(Header::service_route);
  path_ = fingerprint(ok.first(Header::path));
  identity.read_associated_uris(ok);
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

}  // namespace imsreg::ue
