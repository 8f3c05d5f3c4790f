#include "models/scscf/services.h"

#include "models/base/text.h"
#include "models/scscf/sender.h"
#include "models/scscf/triggers.h"
#include "models/sip/wildcard.h"

namespace imsreg::scscf {

using diameter::SessionCase;
using sip::Header;

std::optional<Service> registered_service(const Context& context, std::string_view identity,
                                          const sip::Message& request, SessionCase session_case) {
  const std::string wildcarded = sip::identity_in(request.value(Header::p_profile_key));
  for (const std::string_view key : {identity, std::string_view(wildcarded)}) {
    User* user = nullptr;
    context.users.by_identity.find(key, [&](User& one) {
      if (one.find_set(key) == nullptr) return false;
      if (session_case == SessionCase::originating &&
          !may_have_sent(context.config, one, request)) {
        return false;
      }
      user = &one;
      return one.may_use(key);
    });
    if (user == nullptr || (key != identity && !sip::wildcard_covers(key, identity))) continue;
    const ImplicitSet& set = *user->find_set(key);
    return Service{session_case,     std::string(user->impi), std::string(identity),
                   std::string(key), set.charging_addresses,  set.filter_criteria};
  }
  return std::nullopt;
}

const diameter::FilterCriterion* next_match(Service& service, const sip::Message& request,
                                            std::string_view request_uri) {
  while (service.criteria != nullptr && service.next < service.criteria->size()) {
    const diameter::FilterCriterion& criterion = (*service.criteria)[service.next++];
    if (is_triggered(criterion, {request, request_uri, service.session_case})) return &criterion;
  }
  return nullptr;
}

bool calls_for_default_handling(const sip::Message* response) {
  return response == nullptr || response->status() == 408 || response->status() / 100 == 5;
}

// TS 23.218 5.2.3 step 3, and the Route of 5.4.3.2.
void ServerVisits::visit(sip::ResponseContext& proxy, sip::Draft request, const Service& service,
                         const diameter::FilterCriterion& criterion, Skip skip) {
  if (!proxy.is_open()) return;
  const bool originating = service.session_case == SessionCase::originating;
  context_.host.report(
      Step{"as_invoked",
           {originating ? "5.4.3.2" : "TS 23.218 6.5",
            originating ? "the request matches the caller's next filter criterion"
                        : "the request matches the called identity's next filter criterion"},
           criterion.server});
  const auto hop = context_.sip.hop_to(criterion.server);
  if (!hop) {
    if (handle_by_default(proxy, criterion, skip)) proxy.fail(408);
    return;
  }
  const std::uint64_t identifier = proxy.request().random().fork("odi").fork(service.next).next();
  request.prepend(Header::route,
                  cat('<', context_.uri, ";lr;odi=", hex_digits<8>(identifier), '>'));
  request.prepend(Header::route, cat('<', criterion.server, ";lr>"));
  // RFC 5502 6.
  request.set(Header::p_served_user,
              cat('<', service.identity, ">;sescase=", originating ? "orig" : "term", ";regstate=",
                  service.session_case == SessionCase::terminating_unregistered ? "unreg" : "reg"));
  // Once the request has come back, a failure is that of somebody further on.
  const auto on_failure = [this, identifier, &criterion, skip = std::move(skip)](
                              sip::ResponseContext& same, const sip::Message* response, bool) {
    const bool is_the_servers = visits_.take(identifier) != nullptr;
    return !is_the_servers || !same.is_open() || !calls_for_default_handling(response) ||
           handle_by_default(same, criterion, skip);
  };
  const std::weak_ptr<Timer> limit =
      add_branch(context_, proxy, request, *hop,
                 {.limit = context_.config.failover_timeout,
                  .until_final = true,
                  .on_success = [this, identifier](const auto&) { visits_.take(identifier); },
                  .on_failure = on_failure});
  visits_[identifier] = std::make_unique<Visit>(Visit{service, limit});
}

std::optional<Service> ServerVisits::on_return(std::string_view identifier) {
  const auto number = parse_number<std::uint64_t>(identifier, 16);
  const std::unique_ptr<Visit> visit = number ? visits_.take(*number) : nullptr;
  if (!visit) return std::nullopt;
  if (const auto limit = visit->limit.lock()) limit->stop();
  return std::move(visit->service);
}

// TS 23.218 6.4.1. True if the request ends here.
bool ServerVisits::handle_by_default(sip::ResponseContext& proxy,
                                     const diameter::FilterCriterion& criterion,
                                     const Skip& skip) const {
  context_.host.report(Step{
      "as_failed",
      {"TS 23.218 6.4.1", criterion.session_terminated
                              ? "the server has failed, and its default handling ends the request"
                              : "the server has failed, and the request goes on without it"},
      criterion.server});
  if (!criterion.session_terminated) skip(proxy);
  return criterion.session_terminated;
}

}  // namespace imsreg::scscf
