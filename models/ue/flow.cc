#include "models/ue/flow.h"

#include <algorithm>
#include <utility>

#include "models/base/spread.h"
#include "models/stun/stun.h"
#include "models/ue/headers.h"
#include "models/ue/mechanisms.h"

namespace imsreg::ue {
namespace {

// Flow n starts at the nth P-CSCF and falls back to those that no other flow starts at.
std::uint16_t first_pcscf(const Config& config, std::uint32_t flow) {
  return static_cast<std::uint16_t>((flow - 1) % config.pcscfs.size());
}

}  // namespace

Flow::Flow(Device& device, std::uint32_t number, Listener& listener)
    : device_(device),
      listener_(listener),
      ims_aka_(*this, device),
      transactions_(device.host, *this),
      number_(static_cast<std::uint16_t>(number)),
      pcscf_(first_pcscf(device.config, number)) {}

std::string_view Flow::pcscf_name() const {
  const auto& pool = device_.config.pcscfs;
  return pool[device_.config.spread
                  ? spread_choice(spread_key("pcscf", device_.member.impi), pcscf_, pool.size())
                  : pcscf_];
}

net::Address Flow::pcscf() const {
  return device_.host.resolve(pcscf_name()).value_or(net::Address());
}

bool Flow::try_next_pcscf() {
  const std::size_t next = pcscf_ + device_.config.flows;
  const bool further = next < device_.config.pcscfs.size();
  const auto chosen =
      further ? static_cast<std::uint16_t>(next) : first_pcscf(device_.config, number_);
  // What one P-CSCF allows says nothing of another.
  if (std::exchange(pcscf_, chosen) != chosen) preference_ = {};
  return further;
}

void Flow::use(Security security) {
  if (mechanism().kind() != security) other_ = make_mechanism(*this, security);
}

void Flow::send_register(sip::Draft request, Channel channel, std::string_view via_params,
                         sip::ClientTransactions::OnFinal on_final) {
  const Departure departure = depart(request, kRegisterHop, channel, via_params);
  transactions_.client.send(request, departure.hop, departure.options(),
                            Random(device_.random.next()), std::move(on_final));
}

Flow::Departure Flow::prepare(sip::Draft& request) {
  if (request.method() != "ACK") mechanism().add_security_headers(request);
  return depart(request, kOtherHop, mechanism().in_use().value_or(kInClear), ";rport");
}

Flow::Departure Flow::depart(sip::Draft& request, std::uint64_t kind, Channel channel,
                             std::string_view via_params) {
  if (request.method() != "ACK") add_access_network_info(request, device_);
  const Ends ends = mechanism().ends(channel);
  // K.2.1.4.1, which K.4.1 keeps for requests in clear.
  const net::Endpoint& sent_by = kind == kRegisterHop ? ends.sent_by : ends.seen;
  Departure departure{{.remote = ends.pcscf,
                       .timers = &device_.timers(),
                       .flow = kind,
                       .set = channel,
                       .carrier = ends.carrier},
                      device_.host_port(sent_by),
                      via_params,
                      ends.tls};
  pad(request, departure);
  return departure;
}

// One User-Agent stands in for the feature tags and long lists that make a handset's requests
// large.
void Flow::pad(sip::Draft& request, const Departure& departure) {
  if (device_.config.register_size == 0) return;
  if (departure.hop.flow == kRegisterHop && departure.hop.set == kInClear && padding_ == 0) {
    const std::size_t size = request.text().size() + std::string_view("User-Agent: \r\n").size() +
                             sip::ClientTransactions::via_size(departure.options());
    padding_ = static_cast<std::uint16_t>(
        std::max<std::size_t>(device_.config.register_size, size) - size);
  }
  if (padding_ != 0) request.add(sip::Header::user_agent, std::string(padding_, 'x'));
}

StreamId Flow::send(const sip::Hop& hop, Label label, std::string_view text) {
  label.peer = hop.remote.address;
  return mechanism().send(hop, label, text);
}

Ends Flow::ends_in_clear(std::uint16_t port) const {
  const net::Endpoint own{device_.member.address, port};
  return {own, own, own, {pcscf(), sip::kPort}, device_.config.transport};
}

StreamId Flow::send_in_clear(const sip::Hop& hop, std::uint16_t port, const Label& label,
                             std::string_view text) {
  const net::Endpoint remote{hop.remote.address, sip::kPort};
  if (hop.carrier == sip::Carrier::udp) {
    send_udp(device_.host, label, {device_.member.address, port}, remote, as_bytes(text));
    return StreamId::none;
  }
  // RFC 3261 18.2.2: a response takes its request's connection.
  const StreamId stream = has(hop.stream) ? hop.stream : connections().reach({.remote = remote});
  connections().send(stream, label, text);
  return stream;
}

void Flow::send_stun(ByteView request, bool retransmission) {
  mechanism().send_keepalive({.protocol = Protocol::stun,
                              .method = stun::name(stun::Kind::request),
                              .retransmission = retransmission},
                             request);
}

// RFC 3948 2.3.
void Flow::send_natt() { mechanism().send_keepalive({Protocol::natt}, Octets<1>{0xff}); }

// RFC 5626 4.4.1.
void Flow::send_ping() {
  connections().send(mechanism().connection(), {Protocol::crlf, "ping"}, sip::kPing);
}

sip::Connections& Flow::connections() {
  if (connections_) return *connections_;
  connections_ = std::make_unique<sip::Connections>(
      device_.host, sip::Connections::Role::client,
      [this](StreamId stream, const sip::Connections::Ends& ends) {
        on_connection_lost(stream, ends);
      });
  return *connections_;
}

StreamId Flow::clear_connection() const {
  return connections_ ? connections_->find(0, {pcscf(), sip::kPort}) : StreamId::none;
}

void Flow::on_procedure_ended() {
  if (connections_ && mechanism().in_use() != kInClear) connections_->close(clear_connection());
}

void Flow::abandon_register() {
  transactions_.client.discard_if([](const sip::Hop& hop) { return hop.flow == kRegisterHop; });
}

void Flow::close(const Cause& cause, bool silently) {
  transactions_.clear();
  if (connections_) connections_->close(clear_connection());
  mechanism().close(cause, silently);
}

}  // namespace imsreg::ue
