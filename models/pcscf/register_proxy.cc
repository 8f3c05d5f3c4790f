#include "models/pcscf/register_proxy.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/ipsec/variant_step.h"
#include "models/pcscf/trust_boundary.h"
#include "models/sip/proxy.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

// The time that a 200 gives the request's contact: zero if it is not among the bindings.
Duration granted_expiry(const sip::NameAddr& asked, const sip::Message& ok) {
  const auto contact = sip::find_contact(ok, asked.uri);
  return contact ? sip::contact_expiry(ok, *contact).value_or(0s) : 0s;
}

// RFC 3263 4.1: the URI's `transport` decides, and without one the request's size does.
sip::Carrier carrier_of(const sip::Uri& contact) {
  const auto transport = contact.params.find("transport");
  if (!transport) return sip::Carrier::automatic;
  return iequals(*transport, "tcp") ? sip::Carrier::tcp : sip::Carrier::udp;
}

Registration* find_registration(Flow& flow, std::string_view identity) {
  const auto found = std::find_if(flow.registrations.begin(), flow.registrations.end(),
                                  [&](const auto& each) { return each.identity == identity; });
  return found == flow.registrations.end() ? nullptr : &*found;
}

// An identity takes its whole implicit registration set with it.
void deregister(Flow& flow, std::string_view identity, Duration grace) {
  flow.unregister_if(
      [&](const Registration& each) {
        return each.identity == identity || each.associated_entry(identity).has_value();
      },
      {"5.2.2.1", "the 200 leaves the UE's contact no time"});
  flow.release_if_unregistered(grace);
}

}  // namespace

void RegisterProxy::on_register(Arrival arrival) {
  auto forwarded = sip::copy_to_forward(*arrival.request, {ipsec::kSecAgree});
  if (!forwarded) return;
  const auto pending = std::make_shared<PendingRegister>(
      PendingRegister{.arrival = std::move(arrival), .forwarded = std::move(*forwarded)});
  pending->identity = sip::identity_in(pending->message().value(Header::to));
  sip::Draft& request = pending->forwarded;
  request.remove(Header::route);
  strip_for_network(request, pending->message());
  strip_network_provided(pending->message(), request);
  pending->mechanism = choice_.choose(*pending);
  if (pending->mechanism != nullptr) pending->mechanism->on_register(pending, proceed_);
}

void RegisterProxy::forward(const Pending& pending) {
  // Step 1, which covers 5.2.2.2 step 1A and K.2.2.2 step 1.
  if (pending->continues_flow) {
    Flow& flow = *pending->arrival.flow;
    const Registration* known = find_registration(flow, pending->identity);
    pending->generation = known != nullptr ? known->generation : flow.registrations_ended + 1;
  }
  const std::string path =
      tokens_.uri(pending->flow_key, cat(pending->generation, pending->identity), sip::kPort);
  pending->forwarded.add(Header::path, '<', path, config_.outbound ? ";ob>" : ">");
  pending->forwarded.add(Header::require, "path");  // Step 2.
  home_.send(pending, on_response_);                // Steps 3 to 7.
}

void RegisterProxy::on_response(PendingRegister& pending, const sip::Message& response) {
  sip::Draft returned = sip::copy_to_return(response);
  strip_for_ue(returned);
  if (response.status() == 401) {
    pending.mechanism->on_401(pending, response, std::move(returned));
    return;
  }
  returned.remove(Header::www_authenticate);  // Keys must not reach the UE in any response.
  if (response.is_success()) {
    on_200(pending, response, std::move(returned));
  } else {
    pending.mechanism->send_failure(pending, returned);
  }
}

void RegisterProxy::on_200(PendingRegister& pending, const sip::Message& ok, sip::Draft response) {
  const auto contact =
      sip::parse_name_addr(pending.message().first(Header::contact)).value_or(sip::NameAddr{});
  const Duration expiry = granted_expiry(contact, ok);
  Flow* flow = pending.mechanism->on_200(pending, expiry);
  const bool registered = flow != nullptr && expiry > Duration::zero();
  if (registered) {
    flows_.supersede_others(*flow);
    store(*flow, pending, contact, ok, expiry);
    watch_.on_200(*flow, pending, response);  // Step 8.
  } else if (flow != nullptr && pending.message().has(Header::contact)) {
    // Over TCP the transaction ends with its response (RFC 3261 17.2.2).
    if (const sip::Hop& hop = pending.arrival.hop; config_.rules.sets_outlast_deregistration &&
                                                   flow->kind == Flow::Kind::sas &&
                                                   hop.stream == StreamId::none) {
      host_.report(ipsec::variant_step(
          "sets_outlast_deregistration",
          {"variant of TS 33.203 7.4.2a",
           "the SAs stay at least until Timer J, so a lost 200 can be repeated"}));
      flow->keep_until_timer_j(hop.timers->t1_times_64());
    }
    deregister(*flow, pending.identity, config_.timers.core.t1_times_64());
  }
  pending.request().respond(response);
  if (registered) reg_event_.ensure_subscribed(*flow, pending.request().random().fork("reg"));
}

// Steps 1 to 7 on a 200.
void RegisterProxy::store(Flow& flow, const PendingRegister& pending, const sip::NameAddr& contact,
                          const sip::Message& ok, Duration expiry) {
  Registration* registration = find_registration(flow, pending.identity);
  if (registration == nullptr) registration = &flow.registrations.emplace_back();
  registration->identity = pending.identity;
  registration->generation = pending.generation;
  registration->contact = contact.uri;
  registration->service_route = ok.relisted(Header::service_route);
  registration->associated = ok.relisted(Header::p_associated_uri);
  if (registration->associated.empty()) registration->associated = cat('<', pending.identity, '>');
  HomeRoute::store_charging(*registration, ok);
  registration->outbound = ok.lists(Header::require, "outbound");
  flow.carrier = flow.carrier_for(carrier_of(contact.uri_parts));
  flow.set_expiry(
      *registration, expiry,
      {"5.2.2.1", "the 200 brings the Service-Route and the identities that the UE may use"});
}

}  // namespace imsreg::pcscf
