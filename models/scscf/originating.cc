#include "models/scscf/originating.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/scscf/charging.h"
#include "models/scscf/enum_table.h"
#include "models/scscf/privacy.h"
#include "models/sip/privacy.h"
#include "models/sip/telephone.h"
#include "models/sip/wildcard.h"

// The steps of 5.4.3.2 for an initial or standalone request, in the clause's order. It does not
// number them; the numbers here count its list. Those for a dialog's later requests are in
// subsequent.cc.
namespace imsreg::scscf {
namespace {

using sip::Header;

bool is_tel(std::string_view uri) { return iequals(uri.substr(0, 4), "tel:"); }

bool names_barred_identity(const sip::Message& request, User& user) {
  auto values = request.list(Header::remote_party_id);
  values.push_back(request.value(Header::from));
  const auto is_barred = [&](const std::string& identity) {
    return user.find_set(identity) != nullptr && !user.may_use(identity);
  };
  return std::any_of(values.begin(), values.end(), [&](std::string_view value) {
    const auto number = sip::as_tel_uri(sip::uri_of(value));
    return is_barred(sip::identity_in(value)) ||
           (number && is_barred(sip::address_of_record(*number)));
  });
}

bool is_home_host(const Config& config, std::string_view host) {
  return std::any_of(config.home_hosts.begin(), config.home_hosts.end(),
                     [&](const std::string& name) { return iequals(name, host); });
}

}  // namespace

struct Originating::Pass {
  sip::Incoming request;
  sip::Draft copy;
  Service service;
  bool from_user = false;
  Party party;
  EarlyRelease early;
};

void Originating::on_request(const sip::Incoming& request, Service service) {
  User& user = *context_.users.find(service.impi);
  // Step 1.
  if (names_barred_identity(request->message(), user) || !user.may_use(service.profile_key)) {
    request->reject(403, {"5.4.3.2", "the request names a barred identity as its sender"});
    return;
  }
  // Step 2 has the default identity replaced by a registered one. Here it is the first of a
  // registered set (TS 29.228 6.5.1.1), and so stands for itself.
  begin(request, std::move(service), true);
}

void Originating::on_return(const sip::Incoming& request, Service service) {
  begin(request, std::move(service), false);
}

void Originating::begin(const sip::Incoming& request, Service service, bool from_user) {
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  const sip::Message& message = request->message();
  // Step 3.
  copy->remove_first(Header::route);
  copy->remove(Header::p_served_user);
  copy->remove(Header::p_profile_key);
  // Step 4.
  translate_number(*copy);
  // Step 5, finding the original dialog identifier, has brought the request here with `service`.
  Party party{Side::caller,
              service.impi,
              service.profile_key,
              context_.host.subject(),
              sip::onward_vector(message, request->random()),
              context_.config.anonymise_from && sip::wants_anonymity(message),
              sip::withholds_identity(message)};
  const auto pass = std::make_shared<Pass>(
      Pass{request, std::move(*copy), std::move(service), from_user, std::move(party)});
  const std::string_view from = message.value(Header::from);
  if (pass->party.anonymous && anonymous_from(from) != from) {
    context_.host.report(Step{
        "privacy_applied", {"5.4.3.2", "the caller wants privacy, so From is anonymous"}, "From"});
  }
  const auto proxy = sip::ResponseContext::create(
      context_.host, request,
      [this, pass](sip::Draft& returned, const auto* got) { on_response(*pass, returned, got); });
  if (from_user && message.method() == "INVITE") {
    pass->early = dialogs_.on_invite(pass->party, proxy);
  }
  proceed(*proxy, pass);
}

// A number that has no translation stays, since an application server may yet take the request.
void Originating::translate_number(sip::Draft& request) const {
  if (!is_tel(request.request_uri())) return;
  if (const auto uri = look_up_number(context_.config.enum_table, request.request_uri())) {
    context_.host.report(
        Step{"enum_translated", {"5.4.3.2", "ENUM gives a SIP URI for the number"}, *uri});
    request.set_request_uri(*uri);
  } else {
    context_.host.report(Step{
        "enum_failed", {"5.4.3.2", "ENUM has no SIP URI for the number"}, request.request_uri()});
  }
}

// It runs again when default handling skips a server.
void Originating::proceed(sip::ResponseContext& proxy, const std::shared_ptr<Pass>& pass) {
  const sip::Message& message = pass->request->message();
  sip::Draft request = pass->copy;
  // Step 6.
  const auto* criterion = next_match(pass->service, message, request.request_uri());
  // Steps 7 and 8. The next hop is always a server, an I-CSCF or another network.
  set_orig_ioi(request, pass->party.charging_vector, context_.config.domain);
  // Step 9. send_on() takes them out of what leaves the network.
  set_charging_addresses(request, pass->service.charging_addresses);
  // Step 10.
  add_tel_identity(message, pass->service, request);
  // Step 11.
  if (pass->party.anonymous) request.set(Header::from, anonymous_from(message.value(Header::from)));
  // Step 14, ahead of 12 and 13 because those depend on whether a server comes first.
  if (message.method() == "INVITE") {
    const auto side = pass->from_user ? std::optional(Side::caller) : std::nullopt;
    sip::add_record_route(request, dialogs_.record_route(side));
  }
  // Step 15.
  request.remove(Header::p_access_network_info);

  if (criterion == nullptr) return send_on(proxy, std::move(request));
  visits_.visit(proxy, std::move(request), pass->service, *criterion,
                [this, pass](sip::ResponseContext& same) { proceed(same, pass); });
}

// The number that goes with a SIP URI is the first of its implicit registration set.
void Originating::add_tel_identity(const sip::Message& request, const Service& service,
                                   sip::Draft& copy) const {
  const auto asserted = request.list(Header::p_asserted_identity);
  User* user = context_.users.find(service.impi);
  const ImplicitSet* set = user != nullptr ? user->find_set(service.identity) : nullptr;
  if (set == nullptr || asserted.size() != 1 || is_tel(sip::uri_of(asserted[0]))) return;
  for (const diameter::ProfileIdentity& identity : set->identities) {
    if (identity.barred || !is_tel(identity.uri) || sip::is_wildcarded(identity.uri)) continue;
    return copy.add(Header::p_asserted_identity, '<', identity.uri, '>');
  }
}

void Originating::divert(sip::ResponseContext& proxy, sip::Draft request) {
  translate_number(request);
  send_on(proxy, std::move(request));
}

void Originating::send_on(sip::ResponseContext& proxy, sip::Draft request) {
  const Config& config = context_.config;
  // Step 12.
  const std::string_view next = sip::next_hop_of(request);
  if (is_tel(next)) {
    return refuse(context_, proxy, 404,
                  {"5.4.3.2", "the number has no SIP URI, and there is no gateway to try"});
  }
  const std::string_view host = sip::host_of(next);
  if (iequals(host, config.domain) && !config.icscfs.empty()) {
    return try_icscf(proxy, request, first_icscf_, config.icscfs.size());
  }
  if (!is_home_host(config, host)) {
    set_charging_addresses(request, {});
    // Step 13. What hides the topology is the border's IBCF, as in later releases.
    if (!config.border.empty()) {
      request.prepend(Header::route, cat("<sip:", config.border, ':', sip::kPort, ";lr>"));
    }
  }
  // Step 16.
  route_request(context_, proxy, request);
}

// The home domain resolves to its I-CSCFs, and one that is silent is passed over (RFC 3263 4.3).
void Originating::try_icscf(sip::ResponseContext& proxy, const sip::Draft& request,
                            std::size_t index, std::size_t left) {
  const auto& icscfs = context_.config.icscfs;
  const auto hop = context_.sip.hop_to_host(icscfs[index]);
  if (!hop) return refuse(context_, proxy, 504, {"RFC 3263 4.3", "the I-CSCF has no address"});
  if (left == 1) {
    add_branch(context_, proxy, request, *hop, {});
    return;
  }
  const Time limit = context_.host.now() + context_.config.failover_timeout;
  const auto on_failure = [this, request, left, limit, next = (index + 1) % icscfs.size()](
                              sip::ResponseContext& same, const sip::Message* response,
                              bool at_limit) {
    // One that has outlasted the limit has sent a provisional response, so the silence is further
    // on.
    const bool has_failed =
        response != nullptr ? response->status() == 503 : at_limit || context_.host.now() <= limit;
    if (!same.is_open() || !has_failed) return true;
    context_.host.report(Step{"failover",
                              {"RFC 3263 4.3", "the I-CSCF has failed, so the next is tried"},
                              context_.config.icscfs[next]});
    first_icscf_ = next;
    try_icscf(same, request, next, left - 1);
    return false;
  };
  add_branch(context_, proxy, request, *hop,
             {.limit = context_.config.failover_timeout, .on_failure = on_failure});
}

// What the clause has for responses.
void Originating::on_response(const Pass& pass, sip::Draft& returned,
                              const sip::Message* response) const {
  const sip::Message& request = pass.request->message();
  if (pass.party.anonymous) returned.set(Header::from, request.value(Header::from));
  if (!pass.from_user) return;
  if (response != nullptr) withhold_identity(context_.host, *response, returned);
  if (request.method() != "INVITE" || returned.status() < 200) return;
  dialogs_.on_answered(pass.party.impi, *pass.request);
  if (response != nullptr && response->is_success()) {
    dialogs_.establish(pass.party, request, *response, pass.early);
  }
}

}  // namespace imsreg::scscf
