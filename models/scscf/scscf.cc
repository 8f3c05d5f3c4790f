#include "models/scscf/scscf.h"

#include <algorithm>
#include <array>

#include "models/base/text.h"
#include "models/scscf/network_initiated.h"
#include "models/scscf/options.h"
#include "models/scscf/probe.h"
#include "models/scscf/registrar.h"
#include "models/scscf/router.h"
#include "models/scscf/targets.h"
#include "models/sip/proxy.h"

namespace imsreg::scscf {
namespace {

// RFC 3261 8.2.1.
void reject_method(sip::Request& request) {
  constexpr std::array<std::string_view, 9> kKnown = {
      "BYE", "INFO", "INVITE", "MESSAGE", "NOTIFY", "PRACK", "PUBLISH", "REFER", "UPDATE"};
  const bool known =
      std::find(kKnown.begin(), kKnown.end(), request.message().method()) != kKnown.end();
  sip::Draft response = request.response(known ? 405 : 501);
  response.add(sip::Header::allow, kAllowedMethods);
  request.reject(response, {"RFC 3261 8.2.1", "this S-CSCF does not handle the method"});
}

}  // namespace

struct Scscf::Parts {
  Parts(Host& host, const Config& config, const net::Address& address)
      : context{host,
                config,
                cat("sip:", config.host_name, ':', sip::kPort),
                {host, address, config.host_name, config.timers.core, config.core_transport},
                {host,
                 {config.host_name, config.domain, address, config.cx_timeout},
                 [this](diameter::Peer& /*hss*/, const diameter::Message& request) {
                   return on_cx_request(request);
                 }}} {}

  void on_request(const sip::Incoming& request);
  bool on_cx_request(const diameter::Message& message);

  Context context;
  Notifier notifier{context};
  Dialogs dialogs{context};
  Bindings bindings{context, notifier, dialogs};
  Router router{context, bindings, dialogs};
  Registrar registrar{context, bindings};
};

void Scscf::Parts::on_request(const sip::Incoming& request) {
  const std::string_view method = request->message().method();
  const std::string_view uri = request->message().request_uri();
  if (method != "REGISTER" && method != "SUBSCRIBE") {
    // A UE from which the S-CSCF's name is hidden knows only the domain.
    const bool pings_domain =
        method == "OPTIONS" && iequals(uri, cat("sip:", context.config.domain));
    if (!context.sip.is_own(uri) && !pings_domain) return router.on_request(request);
    if (method != "OPTIONS") return reject_method(*request);
  }
  if (method == "REGISTER" && !context.sip.is_own_or_in(uri, context.config.domain)) {
    request->reject(404, {"RFC 3261 10.3", "the REGISTER is for another domain"});
    return;
  }
  if (sip::reject_unsupported(*request, sip::Header::require, {"path", "outbound"})) return;
  if (method == "REGISTER") {
    registrar.on_register(request);
  } else if (method == "SUBSCRIBE") {
    notifier.on_subscribe(*request);
  } else {
    answer_options(context, *request);
  }
}

// TS 29.228 6.1.3.1.
bool Scscf::Parts::on_cx_request(const diameter::Message& message) {
  if (message.header.command != diameter::Rtr::kCommand) return false;
  const auto request = diameter::read<diameter::Rtr>(message.avps);
  User* user = context.users.find(request.user_name);
  if (request.reason > diameter::DeregistrationReason::remove_scscf) {
    context.hss.answer(message, diameter::Rta{diameter::kUnableToComply});
  } else if (user == nullptr) {
    context.hss.answer(message, diameter::Rta{diameter::kUserUnknown});
  } else {
    terminate_registration(bindings, *user, request);
    if (context.users.find(request.user_name) == nullptr) {
      registrar.authenticator().abandon(request.user_name);
    }
    context.hss.answer(message, diameter::Rta{diameter::kSuccess});
  }
  return true;
}

Scscf::Scscf(Host& host, const Config& config, net::Address address)
    : parts_(std::make_unique<Parts>(host, config, address)) {}

Scscf::~Scscf() = default;

bool Scscf::probe(std::string_view impi) {
  User* user = parts_->context.users.find(impi);
  if (user == nullptr) return false;
  send_probe(parts_->context, parts_->bindings, *user);
  return true;
}

bool Scscf::reauthenticate(std::string_view impi) {
  User* user = parts_->context.users.find(impi);
  if (user == nullptr) return false;
  request_reauthentication(parts_->context, parts_->bindings, *user);
  return true;
}

bool Scscf::deregister(std::string_view impi, bool may_return) {
  User* user = parts_->context.users.find(impi);
  if (user == nullptr) return false;
  parts_->registrar.authenticator().abandon(std::string(impi));
  deregister_user(parts_->bindings, *user, may_return);
  return true;
}

bool Scscf::release(std::string_view impi) {
  return parts_->dialogs.release_all(impi, nullptr, {"5.4.5.1", "the operator has ended the call"});
}

void Scscf::start() {
  parts_->context.sip.start();
  parts_->context.sip.loop_back(
      [this](const sip::Incoming& request) { parts_->on_request(request); });
  parts_->context.connect_hss();
}

void Scscf::restart() {
  Context& context = parts_->context;
  for (const User* user : context.users.all()) {
    const SubjectScope scope(context.host, user->subject);
    for (const ImplicitSet& set : user->sets) {
      context.host.report(
          RegistrationChanged{RegistrationState::unregistered,
                              set.identity(),
                              {},
                              {"5.4.1.2.3A", "the S-CSCF restarted and lost its bindings"}});
    }
  }
  parts_->registrar.authenticator().clear();
  parts_->router.restart();
  context.users.clear();
  context.sip.restart();
  context.connect_hss();
}

void Scscf::on_datagram(const net::Datagram& datagram) {
  if (const sip::Incoming request = parts_->context.sip.receive(datagram)) {
    parts_->on_request(request);
  }
}

void Scscf::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  Context& context = parts_->context;
  if (!context.sip.on_stream_open(stream, remote)) context.hss.on_stream_open(stream);
}

void Scscf::on_stream_data(StreamId stream, ByteView data) {
  Context& context = parts_->context;
  const auto handle = [this](const auto& request, const auto& /*source*/) {
    parts_->on_request(request);
  };
  if (!context.sip.on_stream_data(stream, data, handle)) context.hss.on_stream_data(stream, data);
}

void Scscf::on_stream_closed(StreamId stream) {
  Context& context = parts_->context;
  if (!context.sip.on_stream_closed(stream)) context.hss.on_stream_closed(stream);
}

std::vector<std::string_view> Scscf::routes(std::string_view impi) const {
  std::vector<std::string_view> paths;
  if (const User* user = parts_->context.users.find(impi)) {
    for (const Binding* binding : latest_flows(*user)) paths.push_back(binding->path);
  }
  return paths;
}

std::vector<BindingView> Scscf::bindings(std::string_view impi) const {
  std::vector<BindingView> views;
  const User* user = parts_->context.users.find(impi);
  if (user == nullptr) return views;
  for (const ImplicitSet& set : user->sets) {
    std::vector<std::string_view> identities;
    for (const auto& identity : set.identities) {
      if (!identity.barred) identities.emplace_back(identity.uri);
    }
    for (const Binding& binding : set.bindings) {
      if (!binding.active || !binding.expiry.running()) continue;
      views.push_back({binding.contact, identities, binding.path, binding.expiry.deadline(),
                       binding.charging.icid(), binding.charging.orig_ioi(),
                       set.charging_addresses});
    }
  }
  return views;
}

HeldView Scscf::held(const std::string& impi) const {
  const User* user = parts_->context.users.find(impi);
  return {.registration = user != nullptr,
          .subscription = user != nullptr && !user->subscriptions.empty(),
          .challenge = parts_->registrar.authenticator().is_challenging(impi)};
}

}  // namespace imsreg::scscf
