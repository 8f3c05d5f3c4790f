#include "models/scscf/terminating.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/scscf/charging.h"
#include "models/scscf/forking.h"
#include "models/scscf/privacy.h"

namespace imsreg::scscf {

using diameter::SessionCase;
using sip::Header;

struct Terminating::Pass {
  sip::Incoming request;
  sip::Draft copy;
  Service service;
  std::string charging_vector;
  std::string ringing;  // The one user whose contacts have the INVITE, if there is only one.
  EarlyRelease early;
};

// TS 23.218 6.5.1.
void Terminating::on_request(const sip::Incoming& request) {
  const std::string identity = sip::address_of_record(request->message().request_uri());
  auto service =
      registered_service(context_, identity, request->message(), SessionCase::terminating);
  if (!service) return fetch_profile(request, identity);
  if (!context_.users.find(service->impi)->may_use(service->profile_key)) {
    return request->reject(404, {"TS 23.218 6.5.1", "the called identity is barred"});
  }
  begin(request, std::move(*service));
}

// TS 23.218 6.5.2. The profile serves this request alone, so nothing has to remove it later.
void Terminating::fetch_profile(const sip::Incoming& request, const std::string& identity) {
  const diameter::Sar sar{
      {}, identity, context_.uri, diameter::AssignmentType::unregistered_user, false};
  context_.hss.ask(
      sar, request->random().fork("sar"), [this, request, identity](const diameter::Saa* answer) {
        if (request->is_answered()) return;
        if (answer != nullptr && answer->result == diameter::kUserUnknown) {
          return request->reject(404, {"TS 29.228 6.1.2.1", "the HSS does not know the identity"});
        }
        auto profile =
            answer != nullptr ? diameter::parse_profile(answer->user_data) : std::nullopt;
        if (!profile) {
          return request->reject(
              480, {"TS 23.218 6.5.2", "the user is not registered, and the HSS gave no profile"});
        }
        for (const diameter::ProfileIdentity& one : profile->identities) {
          if (!one.barred || sip::address_of_record(one.uri) != identity) continue;
          return request->reject(404, {"TS 23.218 6.5.2", "the called identity is barred"});
        }
        begin(request, {SessionCase::terminating_unregistered, profile->private_identity, identity,
                        identity, bindings_.share(answer->charging),
                        bindings_.share(std::move(profile->filter_criteria))});
      });
}

void Terminating::on_return(const sip::Incoming& request, Service service) {
  begin(request, std::move(service));
}

void Terminating::begin(const sip::Incoming& request, Service service) {
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  context_.sip.remove_own_route(*copy);
  copy->remove(Header::p_served_user);
  copy->remove(Header::p_profile_key);
  copy->remove(Header::p_access_network_info);
  const auto pass =
      std::make_shared<Pass>(Pass{request, std::move(*copy), std::move(service),
                                  sip::onward_vector(request->message(), request->random())});
  proceed(sip::ResponseContext::create(
              context_.host, request,
              [this, pass](sip::Draft& returned, const auto*) { on_response(*pass, returned); }),
          pass);
}

// It runs again when default handling skips a server.
void Terminating::proceed(const std::shared_ptr<sip::ResponseContext>& proxy,
                          const std::shared_ptr<Pass>& pass) {
  const sip::Message& message = pass->request->message();
  const bool invite = message.method() == "INVITE";
  Service& service = pass->service;
  sip::Draft request = pass->copy;
  // TS 23.218 6.5.1, choice a: once a server has changed the target, no criterion applies.
  const bool diverted = sip::address_of_record(message.request_uri()) != service.identity;
  const auto* criterion = diverted ? nullptr : next_match(service, message, message.request_uri());
  if (diverted || criterion != nullptr || !request.first(Header::route).empty()) {
    set_orig_ioi(request, pass->charging_vector, context_.config.domain);
    set_charging_addresses(request, service.charging_addresses);
    if (invite) sip::add_record_route(request, dialogs_.record_route(std::nullopt));
    if (diverted) {
      context_.host.report(
          Step{"retargeted",
               {"TS 23.218 6.5.1", "the server has given the request a new target"},
               message.request_uri()});
    }
    if (criterion == nullptr) return originating_.divert(*proxy, std::move(request));
    return visits_.visit(
        *proxy, std::move(request), service, *criterion,
        [this, pass](sip::ResponseContext& same) { proceed(same.shared_from_this(), pass); });
  }

  request.set(Header::p_charging_vector, pass->charging_vector);
  set_charging_addresses(request, {});
  request.set(Header::p_called_party_id, cat('<', message.request_uri(), '>'));  // RFC 7315 4.2.
  if (invite) sip::add_record_route(request, dialogs_.record_route(Side::callee));
  std::vector<Target> targets = target_set(context_.users, service.profile_key);
  if (!targets.empty()) withhold_identity(context_.host, message, request);

  const auto party_of = [pass](const Target& target) {
    return Party{Side::callee, target.impi, target.identity, target.subject, pass->charging_vector};
  };
  const auto is_anothers = [&](const Target& one) { return one.impi != targets.front().impi; };
  if (invite && !targets.empty() && std::none_of(targets.begin(), targets.end(), is_anothers)) {
    pass->ringing = targets.front().impi;
    pass->early = dialogs_.on_invite(party_of(targets.front()), proxy);
  }
  fork_request(context_, bindings_, *proxy, std::move(request), std::move(targets),
               [this, pass, party_of, invite](const Target& target, const sip::Message& response) {
                 if (!invite) return;
                 dialogs_.establish(party_of(target), pass->request->message(), response,
                                    pass->early);
               });
}

void Terminating::on_response(const Pass& pass, sip::Draft& returned) const {
  // RFC 5626 11.5: a 430 is for this proxy alone.
  if (returned.status() == 430) returned.set_status(480);
  returned.remove(Header::p_access_network_info);
  // RFC 7315 4.6.
  const sip::Params vector(pass.request->message().value(Header::p_charging_vector));
  if (vector.has("orig-ioi")) {
    returned.set(Header::p_charging_vector, sip::with_term_ioi(vector, {context_.config.domain}));
  }
  if (returned.status() >= 200) dialogs_.on_answered(pass.ringing, *pass.request);
}

}  // namespace imsreg::scscf
