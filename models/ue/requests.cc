#include "models/ue/requests.h"

#include "models/base/text.h"
#include "models/sip/proxy.h"
#include "models/ue/headers.h"

namespace imsreg::ue {
namespace {

using sip::Header;

constexpr std::string_view kAllow = "NOTIFY, OPTIONS";

std::string_view usable_uri(const Identity& identity) {
  return identity.barred ? identity.default_uri : identity.uri;
}

}  // namespace

// RFC 3608 6.1: the P-CSCF, then the Service-Route.
std::string Requests::preloaded_route() const {
  const std::string_view rest = registration_.service_route();
  return cat(first_route(flow_.ends()), rest.empty() ? "" : ", ", rest);
}

// K.2.1.4.1 lets the UE take any timed-out request as it takes a timed-out refresh, and TS 33.203
// 7.4 advises it. A request of an earlier registration says nothing of this one.
void Requests::send(sip::Draft request, sip::ClientTransactions::OnFinal on_final) {
  flow_.send(std::move(request), [this, next = std::move(on_final),
                                  then = registrations_ended_](const sip::Message* response) {
    next(response);
    if (then != registrations_ended_) return;
    if (response == nullptr) {
      registration_.on_flow_failed({"K.2.1.4.1", "no response to a protected request came"});
    } else if (response->status() == 504) {
      registration_.on_504(*response);
    }
  });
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
          request.add(Header::contact,
                      dialog_contact(device_, flow_.ends(), registration_.is_outbound()));
          if (registration_.is_outbound())
            request.add(Header::supported, "outbound");  // RFC 5626 4.3.
          send(std::move(request), std::move(on_final));
        } else {
          on_final(nullptr);
        }
      });
  subscription_->subscribe();
}

void Requests::ping() {
  const Identity* identity = registration_.first_registered();
  std::string_view routes = registration_.service_route();
  const auto scscf = sip::parse_uri(sip::uri_of(sip::take_item(routes, ',')));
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
  if (message.method() != "NOTIFY" && message.method() != "OPTIONS") {
    sip::Draft response = request.response(405);
    response.add(Header::allow, kAllow);
    request.reject(response, {"RFC 3261 8.2.1", "the UE does not know this method"});
  } else if (sip::reject_unsupported(request, Header::require, {})) {
    return std::nullopt;
  } else if (message.method() == "OPTIONS") {
    sip::Draft response = request.response(200);
    response.add(Header::allow, kAllow);
    request.respond(response);
  } else if (!subscription_ || !subscription_->matches(message)) {
    regevent::reject_stray_notify(request);
  } else {
    return subscription_->on_notify(request);
  }
  return std::nullopt;
}

}  // namespace imsreg::ue
