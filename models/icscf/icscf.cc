#include "models/icscf/icscf.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/icscf/selection.h"
#include "models/sip/charging.h"
#include "models/sip/protection.h"
#include "models/sip/proxy.h"

namespace imsreg::icscf {
namespace {

using diameter::AuthorizationType;
using sip::Header;

bool is_deregistration(const sip::Message& request) {
  const auto wants_time = [&](std::string_view value) {
    const auto contact = sip::parse_name_addr(value).value_or(sip::NameAddr{});
    return sip::contact_expiry(request, contact) != Duration::zero();
  };
  return !request.find(Header::contact, wants_time) && request.count(Header::contact) != 0;
}

// 5.3.1.2.
diameter::Uar uar_for(const sip::Message& request, const sip::Params& credentials,
                      std::string_view home) {
  diameter::Uar uar{.user_name = credentials.text("username"),
                    .public_identity = sip::identity_in(request.value(Header::to)),
                    .visited_network = sip::visited_network_of(request),
                    .type = is_deregistration(request) ? AuthorizationType::de_registration
                                                       : AuthorizationType::registration};
  if (uar.user_name.empty()) uar.user_name = diameter::derived_user_name(uar.public_identity);
  if (uar.visited_network.empty()) uar.visited_network = home;
  return uar;
}

// Whether the REGISTER may rest on an earlier authentication, which only the user's S-CSCF knows
// of. One of GIBA never says (TS 33.203 T.5).
bool may_be_protected(const sip::Message& request, const sip::Params& credentials) {
  using sip::Protection;
  const Protection mark = sip::protection_named(credentials.get(sip::kIntegrityProtected));
  return mark == Protection::yes || mark == Protection::tls_yes ||
         mark == Protection::ip_assoc_yes || sip::looks_like_giba(request);
}

}  // namespace

struct Icscf::Attempt {
  sip::Incoming request;
  sip::Draft copy;
  diameter::Uar uar;
  bool may_reselect = false;
  std::vector<std::string> tried;  // Host names.

  [[nodiscard]] Random random(std::string_view purpose) const {
    return request->random().fork(purpose).fork(tried.size());
  }
};

Icscf::Icscf(Host& host, const Config& config, net::Address address)
    : host_(host),
      config_(config),
      sip_(host, address, config.host_name, config.timers.core, config.core_transport),
      hss_(host, {config.host_name, config.domain, address, config.cx_timeout}) {}

void Icscf::start() {
  sip_.start();
  hss_.connect(config_.hss, config_.slfs, diameter::CxClient::Memory::none);
}

void Icscf::restart() {
  sip_.restart();
  hss_.connect(config_.hss, config_.slfs, diameter::CxClient::Memory::none);
}

void Icscf::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  if (!sip_.on_stream_open(stream, remote)) hss_.on_stream_open(stream);
}

void Icscf::on_stream_data(StreamId stream, ByteView data) {
  const auto handle = [this](const auto& request, const auto& source) {
    on_request(request, source);
  };
  if (!sip_.on_stream_data(stream, data, handle)) hss_.on_stream_data(stream, data);
}

void Icscf::on_stream_closed(StreamId stream) {
  if (!sip_.on_stream_closed(stream)) hss_.on_stream_closed(stream);
}

void Icscf::on_datagram(const net::Datagram& datagram) {
  if (const auto request = sip_.receive(datagram)) on_request(request, datagram.source.address);
}

void Icscf::on_request(const sip::Incoming& request, const net::Address& source) {
  const sip::Message& message = request->message();
  if (!is_trusted(message, source)) {
    request->reject(403, {"5.3.1.2", "the request does not come from a trusted network"});
  } else if (message.method() != "REGISTER") {
    locate(request);
  } else if (!sip_.is_own_or_in(message.request_uri(), config_.domain)) {
    request->reject(404, {"RFC 3261 21.4.5", "the REGISTER is for another domain"});
  } else {
    on_register(request);
  }
}

// The trust domain is the network elements, which are all that have host names.
bool Icscf::is_trusted(const sip::Message& request, const net::Address& source) const {
  return host_.resolve(request.via().sent_by.host) == source;
}

// 5.3.1.1 and 5.3.1.2: a stateful proxy that asks the HSS about every REGISTER.
void Icscf::on_register(const sip::Incoming& request) {
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  const sip::Message& message = request->message();
  sip_.remove_own_route(*copy);

  const auto credentials =
      sip::parse_digest(message.value(Header::authorization)).value_or(sip::Params());
  diameter::Uar uar = uar_for(message, credentials, config_.domain);
  // Another S-CSCF would have no binding to remove, and would not know a protected user.
  const bool may_reselect = uar.type == AuthorizationType::registration &&
                            (config_.reselect_protected || !may_be_protected(message, credentials));
  query(
      std::make_shared<Attempt>(Attempt{request, std::move(*copy), std::move(uar), may_reselect}));
}

void Icscf::query(const Shared& attempt) {
  hss_.ask(attempt->uar, attempt->random("session"),
           [this, attempt](const diameter::Uaa* answer) { on_uaa(attempt, answer); });
}

// TS 29.228 6.1.1.1, and the failures of 5.3.1.3.
void Icscf::on_uaa(const Shared& attempt, const diameter::Uaa* answer) {
  sip::Request& request = *attempt->request;
  if (answer != nullptr && diameter::refuses_user(answer->result)) {
    request.reject(403, {"5.3.1.3", answer->result == diameter::kIdentityNotRegistered
                                        ? "the HSS knows of no registration to end"
                                        : "the HSS does not let this user register"});
    return;
  }
  if (answer == nullptr || !answer->result.is_success()) {
    request.reject(480, {"5.3.1.3", "the HSS could not say which S-CSCF serves the user"});
    return;
  }
  const bool first = attempt->tried.empty();
  if (first && !answer->server_name.empty()) {
    forward(attempt, answer->server_name, {});
    return;
  }
  const auto ranked = rank(config_.scscfs, answer->capabilities, attempt->tried);
  if (ranked.empty() && first) {
    request.reject(600, {"5.3.1.3", "no S-CSCF has the capabilities that the user needs"});
  } else if (ranked.empty()) {
    request.reject(504, {"5.3.1.3", "no other S-CSCF has the capabilities that the user needs"});
  } else {
    const std::string& chosen =
        config_.spread ? spread(ranked, answer->capabilities, attempt->uar.user_name).host_name
                       : ranked.front()->host_name;
    host_.report(
        first ? Step{"scscf_selected",
                     {"5.3.1.2", "the user has no S-CSCF yet, and this one fits best"},
                     chosen}
              : Step{"scscf_reselected",
                     {"5.3.1.3", "the last S-CSCF failed, and this one fits best of the rest"},
                     chosen});
    forward(attempt, cat("sip:", chosen, ':', sip::kPort), answer->capabilities);
  }
}

void Icscf::forward(const Shared& attempt, std::string_view server_name,
                    const diameter::Capabilities& capabilities) {
  attempt->tried.emplace_back(sip::host_of(server_name));
  const auto hop = sip_.hop_to(server_name);
  if (!hop) {
    on_failure(attempt);
    return;
  }
  const std::size_t others =
      attempt->may_reselect ? rank(config_.scscfs, capabilities, attempt->tried).size() : 0;
  attempt->copy.set_request_uri(server_name);
  sip_.send(
      attempt->copy, *hop, attempt->random("branch"),
      [this, attempt](const sip::Message* response) {
        if (sip::calls_for_failover(response)) {
          on_failure(attempt);
        } else {
          attempt->request->respond(sip::copy_to_return(*response));
        }
      },
      sip::failover_patience(*attempt->request, host_.now(), config_.failover_timeout, 1 + others));
}

// 5.3.1.3: the S-CSCF was silent, or answered 3xx or 480.
void Icscf::on_failure(const Shared& attempt) {
  if (!attempt->may_reselect) {
    attempt->request->reject(
        504, {"5.3.1.3", "the user's S-CSCF failed, and no other could act on this REGISTER"});
  } else if (rank(config_.scscfs, {}, attempt->tried).empty()) {
    attempt->request->reject(504, {"5.3.1.3", "the S-CSCF failed, and no other is left to try"});
  } else {
    attempt->uar.type = AuthorizationType::registration_and_capabilities;
    query(attempt);
  }
}

}  // namespace imsreg::icscf
