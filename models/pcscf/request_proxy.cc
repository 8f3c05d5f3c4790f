#include "models/pcscf/request_proxy.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/pcscf/associations.h"
#include "models/pcscf/trust_boundary.h"
#include "models/sip/privacy.h"
#include "models/sip/proxy.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

bool ends_subscription(const sip::Message& request) {
  return iequals(sip::parse_parameterised(request.value(Header::subscription_state)).token,
                 "terminated");
}

bool is_same_hop(std::string_view a, std::string_view b) {
  return a == b || iequals(sip::uri_of(a), sip::uri_of(b));
}

// A UE could otherwise send the response anywhere, past the S-CSCF.
void restore_vias(sip::Draft& returned, const sip::Request& request, const sip::Message& response) {
  auto saved = request.message().list(Header::via);
  saved.front() = request.via();
  const auto given = response.list(Header::via);
  if (!std::equal(saved.begin(), saved.end(), given.begin() + 1, given.end())) {
    returned.set(Header::via, sip::join(saved));
  }
}

}  // namespace

void RequestProxy::originate(const Arrival& arrival) {
  sip::Request& request = *arrival.request;
  const sip::Message& message = request.message();
  Flow& flow = *arrival.flow;
  const bool in_dialog = sip::is_in_dialog(message);
  const auto user = identify(arrival, in_dialog);
  if (!user || (message.method() == "ACK" && !in_dialog)) return;
  auto found = in_dialog ? find_call(request, flow, End::ue) : Calls::Found();
  auto forwarded = found ? sip::copy_to_forward(request, {ipsec::kSecAgree}) : std::nullopt;
  if (!found || !forwarded) return;
  auto& [call, dialog] = *found;

  std::optional<std::string_view> route;
  if (!in_dialog) route = user->registration->service_route;
  if (call) route = call->towards(*dialog, End::far).route_set;
  if (!set_route(request, *forwarded, route, in_dialog)) return;
  const auto hop = core_.hop_to(sip::next_hop_of(*forwarded));
  if (!hop) {
    request.reject(404, {"RFC 3261 16.6", "the next hop's name does not resolve"});
    return;
  }

  enter_trust_domain(*forwarded, message);
  if (!in_dialog && sip::creates_dialog(message)) {  // K.2.2.3.1: the dialog keeps its flow.
    sip::add_record_route(*forwarded, tokens_.uri(flow.key, "", sip::kPort));
  }
  forwarded->add(Header::p_asserted_identity, call ? call->asserted : user->name_addr);
  if (!call && !user->wildcard.empty()) {
    forwarded->add(Header::p_profile_key, '<', user->wildcard, '>');  // RFC 5002 4.
  }
  std::string vector = call ? call->charging_vector : charging_vector(config_, request.random());
  forwarded->add(Header::p_charging_vector, vector);

  if (call) {
    calls_.on_request(call, *dialog, message);
  } else if (message.method() == "INVITE") {
    call = calls_.begin(flow, End::ue, request, *user, std::move(vector));
  }
  if (call) {
    call_proxy_.forward({call, arrival.request, std::move(*forwarded), End::ue, *hop,
                         [this, message, key = flow.key, port = arrival.local_port](
                             sip::Draft& returned, const sip::Message* response) {
                           edit_for_ue(returned, message, response, key, port);
                         }});
    return;
  }
  flow.hold();
  core_.send(
      *forwarded, *hop, request.random(),
      [this, incoming = arrival.request, &flow, key = flow.key,
       port = arrival.local_port](const sip::Message* response) {
        const SubjectScope scope(host_, flow.subject);
        // A late 200 says nothing of a flow that has been registered afresh since.
        if (flow.key == key && response != nullptr && response->is_success() &&
            response->method() == "SUBSCRIBE") {
          flow.ue_subscribed = true;
        }
        sip::Draft returned = sip::response_to_return(*incoming, response);
        edit_for_ue(returned, incoming->message(), response, key, port);
        incoming->respond(returned);
        flow.let_go();
      },
      sip::failover_patience(request, host_.now(), {}, 1));
}

// RFC 3325 6: the identity that the UE prefers if it is registered, else the default.
std::optional<Asserted> RequestProxy::identify(const Arrival& arrival, bool in_dialog) {
  const sip::Message& message = arrival.request->message();
  const Flow& flow = *arrival.flow;
  const auto discard = [&](std::string_view why) {
    sip::discard(host_, sip::label_of(message, arrival.source.address, arrival.sa),
                 DropReason::policy, {"K.2.2.3.1", why});
    return std::nullopt;
  };
  if (flow.registrations.empty()) {
    arrival.request->reject(403, {"TS 33.203 7.1", "no identity is registered over this flow"});
    return std::nullopt;
  }
  if (arrival.spi == 0 && reject_further_vias(*arrival.request)) return std::nullopt;
  if (!flow.owns(message.via(), arrival.source.address)) {
    return discard("Via does not name the registered address");
  }
  if (auto preferred = preferred_identity(flow, message)) {
    if (!preferred->wildcard.empty() && !in_dialog) {
      host_.report(Step{"identity_asserted",
                        {"5.2.6.3", "a registered wildcarded identity covers the preferred one"},
                        preferred->name_addr});
    }
    return preferred;
  }
  Asserted user = default_identity(flow);
  if (in_dialog) return user;
  if (flow.ends().value_or(FlowEnds{}).behind_nat && claims_other_identity(flow, message)) {
    return discard("the request's identity is not registered from this address");
  }
  if (message.has(Header::p_preferred_identity)) {
    host_.report(
        Step{"identity_asserted",
             {"5.2.6.3", "the preferred identity is not registered, so the default is used"},
             user.name_addr});
  }
  return user;
}

// A subscription's dialog has no state here, since every UE has one; its flow token is enough.
std::optional<Calls::Found> RequestProxy::find_call(sip::Request& request, const Flow& flow,
                                                    End from) {
  const sip::Message& message = request.message();
  if (message.method() == (from == End::ue ? "SUBSCRIBE" : "NOTIFY")) return Calls::Found();
  Calls::Found found = calls_.find(flow, message, from);
  if (found.call) return found;
  const Cause cause{from == End::ue ? "5.2.6.3" : "5.2.6.4", "this flow has no such dialog"};
  if (message.method() == "ACK") {
    host_.report(Step{"ignored", cause, "ACK"});
  } else {
    request.reject(481, cause);
  }
  return std::nullopt;
}

// `stored` is the route that must follow this P-CSCF's own entry, if one is known.
bool RequestProxy::set_route(sip::Request& request, sip::Draft& forwarded,
                             std::optional<std::string_view> stored, bool in_dialog) {
  auto routes = request.message().list(Header::route);
  if (!routes.empty() && core_.is_own(sip::uri_of(routes.front()))) routes.erase(routes.begin());
  if (stored) {
    auto wanted = sip::split(*stored, ',');
    if (!std::equal(routes.begin(), routes.end(), wanted.begin(), wanted.end(), is_same_hop)) {
      const Cause cause{"5.2.6.3", in_dialog ? "Route is not the dialog's route set"
                                             : "Route is not the registration's Service-Route"};
      if (config_.wrong_route == WrongRoute::reject) {
        request.reject(400, cause);
        return false;
      }
      host_.report(Step{"route_replaced", cause, *stored});
    }
    routes = std::move(wanted);
  }
  forwarded.remove(Header::route);
  if (!routes.empty()) forwarded.add(Header::route, sip::join(routes));
  return true;
}

// RFC 3261 16.7 step 8: the UE reaches this proxy at its protected port. Without one the entry
// stays as it is (D.3.2).
void RequestProxy::edit_for_ue(sip::Draft& returned, const sip::Message& request,
                               const sip::Message* response, std::uint64_t key,
                               std::uint16_t port) const {
  if (response == nullptr) return;
  leave_trust_domain(returned, *response);
  if (port == sip::kPort || !response->has(Header::record_route) || sip::is_in_dialog(request)) {
    return;
  }
  sip::rewrite_record_route(returned, request, *response, tokens_.uri(key, "", port));
}

// RFC 5626 5.3.1. With or without outbound, the flow is the only way to the UE, so the token
// decides.
void RequestProxy::terminate(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  const auto key = tokens_.key_of(sip::uri_of(message.first(Header::route)));
  if (!key) {
    request->reject(403, {"RFC 5626 5.3.1", "this P-CSCF did not make the flow token"});
    return;
  }
  Flow* flow = flows_.by_key(*key);
  const auto ends = flow != nullptr ? flow->ends() : std::nullopt;
  if (flow == nullptr || !ends) {
    request->reject(430, {"RFC 5626 5.3.1", "the flow that the token names no longer exists"});
    return;
  }
  const SubjectScope scope(host_, flow->subject);
  const bool in_dialog = sip::is_in_dialog(message);
  if (message.method() == "ACK" && !in_dialog) return;
  if (message.method() == "INVITE" && !in_dialog && flow->registrations.empty()) {
    request->reject(480, {"5.2.6.4", "no identity is registered over the flow any more"});
    return;
  }
  auto found = in_dialog ? find_call(*request, *flow, End::far) : Calls::Found();
  auto forwarded = found ? sip::copy_to_forward(*request) : std::nullopt;
  if (!found || !forwarded) return;
  auto& [call, dialog] = *found;

  forwarded->remove_first(Header::route);
  leave_trust_domain(*forwarded, message);
  if (!in_dialog && sip::creates_dialog(message)) {  // With no protected port, 5060 (D.3.2).
    sip::add_record_route(*forwarded, tokens_.uri(*key, "", ends->local.port));
  }

  if (call) {
    calls_.on_request(call, *dialog, message);
  } else if (message.method() == "INVITE") {
    call = calls_.begin(*flow, End::far, *request, called_identity(*flow, message),
                        charging_vector_in_dialog(config_, message, request->random()));
  }
  if (call) {
    call_proxy_.forward(
        {call, request, std::move(*forwarded), End::far, sip::Hop(),
         [this, request, flow, key = *key](sip::Draft& returned, const sip::Message* response) {
           edit_for_network(returned, *request, response, *flow, key);
         }});
    return;
  }
  flow->hold();
  access_.send(*forwarded, *flow, request->random(),
               [this, request, flow, key = *key](const sip::Message* response) {
                 const bool same = flow->key == key;
                 if (same && ends_subscription(request->message())) flow->ue_subscribed = false;
                 // With a 430 the S-CSCF may try another flow.
                 sip::Draft returned = response != nullptr ? sip::copy_to_return(*response)
                                                           : request->response(same ? 408 : 430);
                 edit_for_network(returned, *request, response, *flow, key);
                 request->respond(returned);
                 flow->let_go();
               });
}

// 5.2.6.4: the UE has no say in who answered, or in the route of the response and the dialog.
void RequestProxy::edit_for_network(sip::Draft& returned, const sip::Request& request,
                                    const sip::Message* response, const Flow& flow,
                                    std::uint64_t key) const {
  if (response == nullptr) return;
  const sip::Message& message = request.message();
  enter_trust_domain(returned, *response);
  if (message.method() == "NOTIFY") return;
  restore_vias(returned, request, *response);
  add_term_ioi(returned, config_, message);
  if (response->status() >= 300 || sip::is_in_dialog(message)) return;
  if (!flow.registrations.empty()) {
    returned.add(Header::p_asserted_identity, called_identity(flow, message).name_addr);
  }
  if (sip::creates_dialog(message)) {
    returned.remove(Header::record_route);
    returned.copy(message, Header::record_route);
    sip::add_record_route(returned, tokens_.uri(key, "", sip::kPort));
  }
}

// RFC 3325 7.
void RequestProxy::leave_trust_domain(sip::Draft& copy, const sip::Message& message) const {
  strip_for_ue(copy);
  strip_internal(copy, message);
  if (message.has(Header::p_access_network_info)) copy.remove(Header::p_access_network_info);
  if (!message.has(Header::p_asserted_identity) || !sip::withholds_identity(message)) return;
  copy.remove(Header::p_asserted_identity);
  host_.report(
      Step{"identity_withheld",
           {"RFC 3325 7", "the sender asks for privacy, and a UE is not trusted with it"}});
}

Way RequestProxy::way_to(std::string_view uri) const {
  const auto key = tokens_.key_of(uri);
  if (!key) return {Way::Kind::blocked};
  const Flow* flow = flows_.by_key(*key);
  return flow != nullptr ? flow->way() : Way{Way::Kind::flow_failed};
}

}  // namespace imsreg::pcscf
