#include "models/as/application_server.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/sdp/sdp.h"
#include "models/sip/content_type.h"
#include "models/sip/response_context.h"

namespace imsreg::as {
namespace {

using sip::Header;

constexpr std::uint16_t kFirstMediaPort = 20000;

// An answer to the INVITE's offer, or an offer if it has none (RFC 3261 13.3.1.4). The INVITE's
// CSeq serves as the version, which has to grow with each change (RFC 3264 8).
std::optional<sdp::Description> description_for(const sip::Message& invite,
                                                const net::Address& address) {
  const std::uint64_t session = Random(0).fork(invite.value(Header::call_id)).next() >> 32;
  auto description = sdp::Description::create(address, session);
  if (invite.body().empty()) {
    description.add_media("audio", kFirstMediaPort);
  } else if (const auto offer = sdp::Description::parse(invite.body())) {
    description = sdp::answer_to(*offer, address, kFirstMediaPort, session);
  } else {
    return std::nullopt;
  }
  description.session.set(
      'o', cat("- ", session, ' ', invite.cseq().number, ' ', sdp::connection(address)));
  return description;
}

}  // namespace

ApplicationServer::ApplicationServer(Host& host, const Config& config, net::Address address)
    : host_(host),
      config_(config),
      address_(address),
      uri_(cat("sip:", config.host_name, ':', sip::kPort)),
      sip_(host, address, config.host_name, config.timers.core, config.core_transport) {}

void ApplicationServer::start() { sip_.start(); }

void ApplicationServer::restart() {
  unacknowledged_.clear();
  merged_.clear();
  sip_.restart();
}

void ApplicationServer::on_datagram(const net::Datagram& datagram) {
  if (const sip::Incoming request = sip_.receive(datagram)) on_request(request);
}

void ApplicationServer::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  sip_.on_stream_open(stream, remote);
}

void ApplicationServer::on_stream_data(StreamId stream, ByteView data) {
  sip_.on_stream_data(stream, data,
                      [this](const auto& request, const auto& /*source*/) { on_request(request); });
}

void ApplicationServer::on_stream_closed(StreamId stream) { sip_.on_stream_closed(stream); }

void ApplicationServer::on_request(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  if (config_.mode == Mode::reject) {
    request->reject(config_.status, {"TS 23.218 9.1.1.1", "this server is set to refuse"});
  } else if (message.method() == "REGISTER") {
    take_registration(*request);
  } else if (sip_.is_own(message.request_uri()) ||
             (!sip::is_in_dialog(message) &&
              (config_.mode == Mode::answer || hosts(message.request_uri())))) {
    if (!merged_.reject_if_merged(*request, config_.timers.core)) answer(request);
  } else {
    proxy(request);
  }
}

bool ApplicationServer::hosts(std::string_view uri) const {
  const std::string identity = sip::address_of_record(uri);
  return std::any_of(config_.psis.begin(), config_.psis.end(),
                     [&](const Psi& psi) { return sip::address_of_record(psi.uri) == identity; });
}

// TS 23.218 9.4.3.
void ApplicationServer::take_registration(sip::Request& request) const {
  const sip::Message& message = request.message();
  const std::string identity = sip::identity_in(message.value(Header::to));
  if (sip::parse_seconds(message.value(Header::expires)) == 0s) {
    host_.report(Step{"user_deregistered",
                      {"TS 23.218 9.4.3", "the S-CSCF says that the user is no longer registered"},
                      identity});
  } else {
    host_.report(Step{"user_registered",
                      {"TS 23.218 9.4.3", "the S-CSCF says that the user is registered"},
                      identity});
  }
  sip::Draft response = request.response(200);
  response.copy(message, Header::expires);
  request.respond(response);
}

// TS 23.218 9.1.1.3.
void ApplicationServer::proxy(const sip::Incoming& request) {
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  sip_.remove_own_route(*copy);
  const sip::Message& message = request->message();
  if (!sip::is_in_dialog(message) && !config_.forward_to.empty()) {
    copy->set_request_uri(config_.forward_to);
  }
  if (config_.record_route && message.method() == "INVITE") {
    sip::add_record_route(*copy, cat(uri_, ";lr"));
  }
  const auto hop = sip_.hop_to(sip::next_hop_of(*copy));
  if (!hop) return request->reject(404, {"RFC 3261 16.6", "the next hop's name does not resolve"});
  sip::ResponseContext::create(host_, request)->forward(sip_, *copy, *hop);
}

// TS 23.218 9.1.1.1.
void ApplicationServer::answer(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  if (!sip::is_in_dialog(message)) {
    host_.report(Step{"request_answered",
                      {"TS 23.218 9.1.1.1", "this server takes the request itself"},
                      message.request_uri()});
  }
  if (message.method() == "INVITE") return accept_call(request);
  const auto waiting = unacknowledged_.find(sip::dialog_key(message));
  if (waiting != unacknowledged_.end() &&
      (message.method() == "BYE" || waiting->second->is_acknowledged_by(message))) {
    unacknowledged_.erase(waiting);
  }
  request->respond(200);
}

void ApplicationServer::accept_call(const sip::Incoming& invite) {
  const sip::Message& message = invite->message();
  if (!message.body().empty() && !sip::has_content_type(message, sdp::kContentType)) {
    sip::Draft refusal = invite->response(415);
    refusal.add(Header::accept, sdp::kContentType);
    return invite->reject(refusal, {"RFC 3261 8.2.3", "the body is of another type than SDP"});
  }
  const auto description = description_for(message, address_);
  if (!description) return invite->reject(488, {"RFC 3261 13.3.1.3", "the offer is not valid SDP"});
  sip::Draft response = invite->response(200);
  response.copy(message, Header::record_route);
  response.add(Header::contact, '<', uri_, '>');
  response.set_body(sdp::kContentType, description->text());
  sip::Dialog dialog = sip::Dialog::accept(message, invite->local_tag());
  const std::uint64_t key = dialog.key();
  // RFC 3261 13.3.1.4: without an ACK the call is ended.
  auto on_silence = [this, key, dialog = std::move(dialog), random = invite->random()]() mutable {
    host_.report(Step{"dialog_released",
                      {"RFC 3261 13.3.1.4", "no ACK came for the 200 within 64*T1"},
                      dialog.call_id});
    if (const auto hop = sip_.hop_to(dialog.next_hop())) {
      sip_.send(dialog.request("BYE"), *hop, random, [](const sip::Message* /*response*/) {});
    }
    unacknowledged_.erase(key);
  };
  unacknowledged_[key] = std::make_unique<sip::Acceptance>(
      host_, config_.timers.core, invite, std::move(response), std::move(on_silence));
}

}  // namespace imsreg::as
