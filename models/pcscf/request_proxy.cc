#include "models/pcscf/request_proxy.h"

#include "models/base/text.h"
#include "models/pcscf/trust_boundary.h"
#include "models/sip/proxy.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

struct Originator {
  const Registration* registration;
  std::string_view identity;
};

// RFC 3325 6: the identity that the UE prefers if it is registered, else the default (5.2.2.1).
Originator originator_of(const sip::Message& request, const Flow& flow) {
  const std::string_view preferred = sip::uri_of(request.first(Header::p_preferred_identity));
  for (const Registration& registration : flow.registrations) {
    if (const auto entry = registration.associated_entry(preferred)) return {&registration, *entry};
  }
  return {&flow.registrations.front(), flow.registrations.front().default_identity()};
}

bool ends_subscription(const sip::Message& request) {
  return iequals(sip::parse_parameterised(request.value(Header::subscription_state)).token,
                 "terminated");
}

void return_to_network(sip::Request& request, const sip::Message* response) {
  sip::Draft returned = sip::response_to_return(request, response);
  strip_for_network(returned);
  request.respond(returned);
}

}  // namespace

void RequestProxy::originate(const Arrival& arrival) {
  sip::Request& request = *arrival.request;
  const sip::Message& message = request.message();
  Flow& flow = *arrival.flow;
  if (flow.registrations.empty()) {
    request.reject(403, {"TS 33.203 7.1", "no identity is registered over this flow"});
    return;
  }
  if (!flow.owns(message.via(), arrival.source.address)) {
    sip::discard(host_, sip::label_of(message, arrival.source.address, arrival.sa),
                 DropReason::policy, {"K.2.2.3.1", "Via does not name the registered address"});
    return;
  }
  auto forwarded = sip::copy_to_forward(request, {ipsec::kSecAgree});
  if (!forwarded) return;
  strip_for_network(*forwarded);
  strip_network_provided(message, *forwarded);

  const Originator originator = originator_of(message, flow);
  const bool in_dialog = !sip::tag_of(message.value(Header::to)).empty();
  // 5.2.2.1: outside a dialog the stored Service-Route holds, whatever route the UE gave.
  auto routes = in_dialog ? message.list(Header::route)
                          : sip::split(originator.registration->service_route, ',');
  if (in_dialog && !routes.empty() && core_.is_own(sip::uri_of(routes.front()))) {
    routes.erase(routes.begin());
  }
  forwarded->remove(Header::route);
  if (!routes.empty()) forwarded->add(Header::route, sip::join(routes));
  if (!in_dialog && message.method() == "SUBSCRIBE") {  // K.2.2.3.1: the dialog keeps its flow.
    forwarded->prepend(Header::record_route, cat('<', tokens_.uri(flow.key, "", sip::kPort), '>'));
  }
  forwarded->add(Header::p_asserted_identity, originator.identity);
  forwarded->add(Header::p_charging_vector, charging_vector(config_, request.random()));

  const auto hop = core_.hop_to(routes.empty() ? message.request_uri() : sip::uri_of(routes[0]));
  if (!hop) {
    request.reject(404, {"RFC 3261 16.6", "the next hop's name does not resolve"});
    return;
  }
  flow.hold();
  core_.send(
      *forwarded, *hop, request.random(),
      [this, incoming = arrival.request, &flow, key = flow.key,
       port = arrival.local_port](const sip::Message* response) {
        if (response != nullptr && response->is_success() && response->method() == "SUBSCRIBE") {
          flow.ue_subscribed = flow.key == key;
        }
        return_to_ue(*incoming, response, key, port);
        flow.let_go();
      },
      sip::failover_patience(request, host_.now(), {}, 1));
}

void RequestProxy::return_to_ue(sip::Request& request, const sip::Message* response,
                                std::uint64_t key, std::uint16_t port) const {
  sip::Draft returned = sip::response_to_return(request, response);
  strip_for_ue(returned);
  // RFC 3261 16.7 step 8: the UE reaches this proxy at its protected port, if it has one (D.3.2).
  auto routes =
      response != nullptr ? response->list(Header::record_route) : std::vector<std::string_view>();
  if (!routes.empty() && core_.is_own(sip::uri_of(routes.back()))) {
    const std::string own = cat('<', tokens_.uri(key, "", port), '>');
    routes.back() = own;
    returned.set(Header::record_route, sip::join(routes));
  }
  request.respond(returned);
}

// RFC 5626 5.3.1. With or without outbound, the flow is the only way to the UE, so the token
// decides.
void RequestProxy::terminate(const sip::Incoming& request) {
  const auto key = tokens_.key_of(sip::uri_of(request->message().first(Header::route)));
  if (!key) {
    request->reject(403, {"RFC 5626 5.3.1", "this P-CSCF did not make the flow token"});
    return;
  }
  Flow* flow = flows_.by_key(*key);
  if (flow == nullptr || !flow->ends()) {
    request->reject(430, {"RFC 5626 5.3.1", "the flow that the token names no longer exists"});
    return;
  }
  auto forwarded = sip::copy_to_forward(*request);
  if (!forwarded) return;
  forwarded->remove_first(Header::route);
  strip_for_ue(*forwarded);
  flow->hold();
  access_.send(*forwarded, *flow, request->random(),
               [request, flow, key = *key](const sip::Message* response) {
                 if (ends_subscription(request->message()) && flow->key == key)
                   flow->ue_subscribed = false;
                 return_to_network(*request, response);
                 flow->let_go();
               });
}

Way RequestProxy::way_to(std::string_view uri) const {
  const auto key = tokens_.key_of(uri);
  if (!key) return {Way::Kind::blocked};
  const Flow* flow = flows_.by_key(*key);
  return flow != nullptr ? flow->way() : Way{Way::Kind::flow_failed};
}

}  // namespace imsreg::pcscf
