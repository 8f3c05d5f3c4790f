#include "models/ue/requests.h"

#include <algorithm>
#include <utility>

#include "models/base/text.h"
#include "models/sip/privacy.h"
#include "models/sip/proxy.h"
#include "models/ue/headers.h"

namespace imsreg::ue {
namespace {

using sip::Header;

bool asks_for_anonymity(const Order& order) {
  return std::any_of(order.headers.begin(), order.headers.end(), [](const auto& header) {
    return sip::header_named(header.first) == Header::privacy &&
           sip::asks_for_anonymity(header.second);
  });
}

bool is_for_conversations(std::string_view method) {
  return method == "MESSAGE" || method == "INVITE" || method == "ACK" || method == "BYE";
}

std::string_view usable_uri(const Identity& identity) {
  return identity.barred ? identity.default_uri : identity.uri;
}

}  // namespace

// RFC 3608 6.1: the P-CSCF, then the Service-Route.
std::string Requests::preloaded_route() const {
  const std::string_view rest = registration_.service_route();
  return cat(first_route(flow_.ends()), rest.empty() ? "" : ", ", rest);
}

void Requests::send(sip::Draft request, sip::ClientTransactions::OnFinal on_final) {
  send(std::move(request), Random(device_.random.next()), std::move(on_final));
}

// K.2.1.4.1 lets the UE take any timed-out request as it takes a timed-out refresh, and TS 33.203
// 7.4 advises it. A request of an earlier registration says nothing of this one, and nor does an
// INVITE that has had a provisional response.
sip::Sent Requests::send(sip::Draft request, Random random,
                         sip::ClientTransactions::OnFinal on_response) {
  if (!flow_.can_send()) {
    if (on_response) on_response(nullptr);
    return {};
  }
  Flow::Departure departure = flow_.prepare(request);
  sip::ClientTransactions& client = flow_.transactions().client;
  if (request.method() == "ACK") {
    return client.send(request, departure.hop, departure.options(), random, nullptr);
  }
  const Channel channel = departure.hop.set;
  flow_.mechanism().hold(channel);
  // Its CANCEL or ACK may follow minutes later, and so takes the set that is in use by then.
  if (request.method() == "INVITE") departure.hop.set = kInClear;
  const bool is_bye = request.method() == "BYE";
  if (is_bye) ++byes_;
  return client.send(
      request, departure.hop, departure.options(), random,
      [this, next = std::move(on_response), channel, is_bye, then = registrations_ended_,
       heard = false, held = true](const sip::Message* response) mutable {
        const bool is_final = response == nullptr || response->status() >= 200;
        if (is_final && std::exchange(held, false)) flow_.mechanism().release(channel);
        next(response);
        const bool was_heard = std::exchange(heard, true);
        if (then != registrations_ended_) return;
        if (is_bye && is_final && --byes_ == 0) registration_.on_byes_answered();
        if (response == nullptr && !was_heard) {
          registration_.on_flow_failed({"K.2.1.4.1", "no response to a protected request came"});
        } else if (response != nullptr && response->status() == 504) {
          registration_.on_504(*response);
        }
      });
}

void Requests::forget_dialogs(const Cause& cause) {
  subscription_.reset();
  ++registrations_ended_;
  byes_ = 0;
  if (conversations_) conversations_->abandon(cause);
}

Conversations& Requests::conversations() {
  if (!conversations_) conversations_ = std::make_unique<Conversations>(device_, *this);
  return *conversations_;
}

bool Requests::can_originate() const {
  return registration_.first_registered() != nullptr && flow_.can_send();
}

std::string Requests::identity_for(const Order& order) const {
  const Identity* own = registration_.first_registered();
  return order.identity.empty() && own != nullptr ? std::string(usable_uri(*own)) : order.identity;
}

// 5.1.2A.1 and RFC 3261 8.1.1.
sip::Dialog Requests::address(const Order& order) const {
  Random random = order.random.fork("names");
  const std::string from =
      asks_for_anonymity(order) ? std::string(sip::kAnonymous) : cat('<', identity_for(order), '>');
  return {.call_id = hex_digits<8>(random.next()),
          .local = cat(from, ";tag=", hex_digits<4>(random.next())),
          .remote = cat('<', order.to, '>'),
          .remote_target = order.to,
          .route_set = preloaded_route()};
}

// RFC 3325 9.2. The user's own header fields have the last word.
void Requests::add_wishes(sip::Draft& request, const Order& order) const {
  request.add(Header::p_preferred_identity, '<', identity_for(order), '>');
  for (const auto& [name, value] : order.headers) request.set(name, value);
}

// K.2.1.4.1, K.2.1.4.2 and RFC 5626 4.3.
void Requests::add_contact(sip::Draft& message) const {
  message.add(Header::contact, dialog_contact(device_, flow_.ends(), registration_.is_outbound()));
  if (registration_.is_outbound()) message.add(Header::supported, "outbound");
}

// 5.1.1.3 and K.2.1.2.3.
void Requests::subscribe() {
  const StoredText& identity = registration_.first_registered()->default_uri;
  subscription_ = std::make_shared<regevent::Subscriber>(
      device_.host, regevent::Subscriber::Target{identity, identity, preloaded_route(), "5.1.1.3"},
      Random(device_.random.next()),
      [this](sip::Draft request, std::string_view /*next_hop*/, Random /*random*/,
             sip::ClientTransactions::OnFinal on_final) {
        if (flow_.can_send()) {
          add_contact(request);
          send(std::move(request), std::move(on_final));
        } else {
          on_final(nullptr);
        }
      });
  subscription_->subscribe();
}

void Requests::ping() {
  const Identity* identity = registration_.first_registered();
  // IBCFs come before it. If one hides the S-CSCF, the host is the home domain.
  const auto routes = sip::split(registration_.service_route(), ',');
  const auto scscf = sip::parse_uri(routes.empty() ? "" : sip::uri_of(routes.back()));
  if (identity == nullptr || !flow_.can_send() || !scscf) {
    device_.host.report(
        Step{"ignored", {flow_.mechanism().causes().clause, "the UE is not registered"}});
    return;
  }
  const std::string target = cat("sip:", scscf->at.host);
  const std::string own = cat('<', usable_uri(*identity), '>');
  sip::Draft request =
      sip::new_request({.method = "OPTIONS",
                        .uri = target,
                        .from = cat(own, ";tag=", hex_digits<4>(device_.random.next())),
                        .to = cat('<', target, '>'),
                        .call_id = hex_digits<8>(device_.random.next()),
                        .route = preloaded_route()});
  request.add(Header::p_preferred_identity, own);
  send(std::move(request), [this](const sip::Message* response) {
    const bool ok = response != nullptr && response->is_success();
    device_.host.report(ok ? Step{"ping_answered", {"RFC 3261 11.2", "the S-CSCF answered"}}
                           : Step{"ping_failed", {"RFC 3261 11.2", "no 200 came back"}});
  });
}

// RFC 3261 8.2 and 11.2.
std::optional<regevent::RegInfo> Requests::on_request(sip::Request& request) {
  const sip::Message& message = request.message();
  const std::string_view method = message.method();
  if (method != "NOTIFY" && method != "OPTIONS" && !is_for_conversations(method)) {
    sip::Draft response = request.response(405);
    response.add(Header::allow, kAllowedMethods);
    request.reject(response, {"RFC 3261 8.2.1", "the UE does not know this method"});
  } else if (method != "ACK" && sip::reject_unsupported(request, Header::require, {})) {
    return std::nullopt;
  } else if (is_for_conversations(method)) {
    if (can_originate() || sip::is_in_dialog(message)) {
      conversations().on_request(request.shared_from_this());
    } else {
      request.reject(480, {"RFC 3261 21.4.18", "the UE is not registered"});
    }
  } else if (method == "OPTIONS") {
    sip::Draft response = request.response(200);
    response.add(Header::allow, kAllowedMethods);
    request.respond(response);
  } else if (!subscription_ || !subscription_->matches(message)) {
    regevent::reject_stray_notify(request);
  } else {
    return subscription_->on_notify(request);
  }
  return std::nullopt;
}

}  // namespace imsreg::ue
