#include "models/ue/ims_aka.h"

#include <utility>

#include "models/ipsec/sec_agree.h"
#include "models/ipsec/send.h"
#include "models/ipsec/set_list.h"
#include "models/stun/stun.h"
#include "models/ue/aka_authentication.h"
#include "models/ue/flow.h"
#include "models/ue/headers.h"

namespace imsreg::ue {

ImsAka::ImsAka(Flow& flow, Device& device)
    : Mechanism(flow), sets_(device.host, device.config.rules, *this) {}

const Mechanism::Causes& ImsAka::causes() const {
  static constexpr Causes kCauses{
      "TS 33.203 7.4.1a",
      {"TS 33.203 7.4.2a", "it was bound to SAs that the P-CSCF has deleted"},
      {"TS 33.203 7.4.1a", "the last SAs have expired"},
      {"K.2.1.2.5.1", "the REGISTER's set expired before a response came"},
      {"TS 33.203 7.5", "the SAs are bound to an address that the UE has lost"}};
  return kCauses;
}

std::unique_ptr<Authentication> ImsAka::begin(const Authentication::Start& start) {
  return std::make_unique<AkaAuthentication>(flow_, *this, start);
}

std::optional<Channel> ImsAka::in_use() const {
  const Set* set = set_in_use();
  return set != nullptr ? std::optional(set->number) : std::nullopt;
}

// K.2.1.2.2 and K.2.1.4.1: once protected, Via has the public address and port_us.
Ends ImsAka::ends(Channel channel) const {
  const Set* set = sets_.find(channel);
  if (set == nullptr) return flow_.ends_in_clear(sip::kPort);
  const Device& device = flow_.device();
  const net::Endpoint server = set->sas.local_server();
  return {.own = {device.member.address, server.port},
          .sent_by = server,
          .seen = server,
          .pcscf = set->sas.remote_server(),
          .carrier = device.config.transport};
}

void ImsAka::add_security_headers(sip::Draft& request) const {
  const Set* set = set_in_use();
  add_sec_agree(request, set != nullptr ? set->security_server.text() : "");
}

// TS 33.203 7.1 and 7.4.
ipsec::Ports ImsAka::new_offer(std::uint16_t port_us) {
  Device& device = flow_.device();
  const auto fresh = [&](std::uint32_t low, std::uint32_t high, std::uint32_t other) {
    while (true) {
      const auto value = static_cast<std::uint32_t>(device.random.between(low, high));
      const auto uses = [&](const Set& set) {
        const ipsec::SaParameters& p = set.sas.parameters();
        return p.local.port_c == value || p.local.spi_c == value || p.local.spi_s == value ||
               p.remote.spi_c == value || p.remote.spi_s == value;
      };
      if (value != other && value != retired_port_uc_ &&
          ipsec::find_set(sets_.sets(), uses) == nullptr)
        return value;
    }
  };
  // Flows share no port: a 200 and a NOTIFY tell their contacts apart by port_us.
  const auto fresh_port = [&](std::uint16_t other) {
    const Config& config = device.config;
    // In the narrowest range, flows with three sets each may have left no port.
    for (int draws_left = 1000;; --draws_left) {
      const auto port =
          static_cast<std::uint16_t>(fresh(config.lowest_port, config.highest_port, other));
      if (draws_left == 0 || !flow_.listener().is_protected_elsewhere(port)) return port;
    }
  };
  ipsec::Ports ports{.port_s = port_us != 0 ? port_us : fresh_port(0)};
  ports.port_c = fresh_port(ports.port_s);
  ports.spi_c = fresh(ipsec::kLowestSpi, UINT32_MAX, 0);
  ports.spi_s = fresh(ipsec::kLowestSpi, UINT32_MAX, ports.spi_c);
  return ports;
}

bool ImsAka::has_port(std::uint16_t port) const {
  return ipsec::find_set(sets_.sets(), [&](const Set& set) {
           return set.sas.local_client().port == port || set.sas.local_server().port == port;
         }) != nullptr;
}

// TS 33.203 7.1: the P-CSCF may open a connection to port_us.
void ImsAka::listen_for(const Set& set) {
  if (flow_.device().config.transport == sip::Carrier::udp) return;
  Host& host = flow_.host();
  if (listener_at_port_us_ != StreamId::none) {
    if (host.local_endpoint(listener_at_port_us_) == set.sas.local_server()) return;
    host.forget(listener_at_port_us_);
  }
  listener_at_port_us_ = host.listen_protected(set.sas.local_server());
}

StreamId ImsAka::send(const sip::Hop& hop, Label label, std::string_view text) {
  if (hop.flow == kRegisterHop && hop.set == kInClear) {
    return flow_.send_in_clear(hop, sip::kPort, label, text);
  }
  Set* set = sets_.find(hop.set);
  if (set == nullptr && hop.flow == kOtherHop) set = set_in_use();
  if (set == nullptr) {
    sip::discard(flow_.host(), label, DropReason::no_sa,
                 {"TS 33.203 7.4.1a", "no set is left to protect this message"});
    return StreamId::none;
  }
  if (hop.flow == kRegisterHop && !label.retransmission) listen_for(*set);
  if (hop.carrier != sip::Carrier::tcp) {
    transmit(label, as_bytes(text), *set);
    return StreamId::none;
  }
  sip::Connections& connections = flow_.connections();
  // RFC 3261 18.2.2: a response takes its request's connection.
  const StreamId stream =
      connections.has(hop.stream) ? hop.stream : ipsec::reach(connections, set->sas, set->number);
  connections.send(stream, label, text);
  return stream;
}

void ImsAka::transmit(Label label, ByteView message, Set& set) {
  label.sa = set.number;
  flow_.note_sent();
  ipsec::send_protected(flow_.host(), label, set.sas, set.sas.local_client(),
                        set.sas.remote_server(), message);
}

std::optional<net::Datagram> ImsAka::protect_segment(const net::Datagram& segment) {
  Set* set = sets_.find_by_ends(segment.source, segment.destination);
  if (set == nullptr || !set->sas.can_send()) return std::nullopt;
  flow_.note_sent();
  return set->sas.protect(segment);
}

void ImsAka::hold(Channel channel) {
  if (Set* set = sets_.find(channel)) ++set->transactions;
}

bool ImsAka::receive_esp(const net::Datagram& datagram, std::uint32_t spi) {
  Set* set = sets_.find_by_spi(spi);
  if (set == nullptr) return false;
  Host& host = flow_.host();
  auto opened = set->sas.unprotect(datagram);
  if (const auto* dropped = std::get_if<Dropped>(&opened)) {
    host.report(*dropped);
    return true;
  }
  auto& inner = std::get<net::Datagram>(opened);
  if (inner.protocol == net::IpProtocol::tcp) {
    host.deliver_segment(std::move(inner));
  } else if (stun::looks_like_stun(inner.payload)) {
    flow_.listener().on_stun(inner, set->number);
  } else if (auto message = sip::read_message(host, inner.payload)) {
    flow_.receive_sip(std::move(*message), inner.source, set->number, StreamId::none);
  }
  return true;
}

bool ImsAka::admit(const sip::Message& message, const Label& label, StreamId /*stream*/) {
  const Set* set = sets_.find(label.sa);
  if (is_on_right_set(message, set)) return true;
  if (set == nullptr) {
    sip::discard(flow_.host(), label, DropReason::unprotected,
                 {"K.2.1.4", "only the response to an unprotected REGISTER may come in clear"});
  } else {
    sip::discard(flow_.host(), label, DropReason::wrong_sa,
                 {"TS 33.203 7.4.1a", "this set is not the one that should protect the message"});
  }
  return false;
}

// TS 33.203 7.4.1a.
bool ImsAka::is_on_right_set(const sip::Message& message, const Set* set) {
  const std::uint32_t number = set != nullptr ? set->number : 0;
  if (message.is_request() || message.method() != "REGISTER") {
    return set != nullptr && set->state != SaState::temporary;
  }
  // A response that nothing waits for is the transaction layer's to drop or absorb.
  const sip::ClientTransactions& client = flow_.transactions().client;
  const sip::Hop* hop = client.hop_of(message);
  if (hop == nullptr || hop->set == number || client.is_repeat(message)) return true;
  // A failed authentication is reported the way its first REGISTER went.
  const Set* sent_on = sets_.find(hop->set);
  return message.status() >= 300 && message.status() != 401 && sent_on != nullptr &&
         sent_on->state == SaState::temporary && sent_on->initiator == number;
}

void ImsAka::on_admitted(const Label& label) {
  if (const Set* set = sets_.find(label.sa)) sets_.on_sip_message(*set);
}

bool ImsAka::adopt(StreamId stream, const net::Endpoint& remote) {
  const Set* set = sets_.find_by_ends(flow_.host().local_endpoint(stream), remote);
  if (set != nullptr) flow_.connections().on_open(stream, remote, set->number);
  return set != nullptr;
}

Mechanism::Loss ImsAka::on_connection_lost(StreamId /*stream*/,
                                           const sip::Connections::Ends& ends) {
  return in_use() == ends.sa ? Loss::connection : Loss::harmless;
}

// RFC 3948's keep-alives exist only where ESP travels in UDP.
KeepaliveMethod ImsAka::fit(KeepaliveMethod wish) const {
  const bool useless =
      wish == KeepaliveMethod::natt && set_in_use()->sas.parameters().mode == ipsec::Mode::trans;
  return useless ? KeepaliveMethod::none : wish;
}

bool ImsAka::prepare_keepalive() {
  const Set* set = set_in_use();
  if (set == nullptr) return false;
  flow_.host().will_need(*set);
  flow_.host().will_need(set->sas.schedules());
  return true;
}

// K.2.1.5: STUN goes to the SIP port, and so inside ESP. The byte of RFC 3948 2.3 goes beside it.
void ImsAka::send_keepalive(Label label, ByteView message) {
  Set& set = *set_in_use();
  label.peer = set.sas.remote_server().address;
  if (label.protocol == Protocol::stun) {
    transmit(label, message, set);
    return;
  }
  flow_.note_sent();
  send_udp(flow_.host(), label, {flow_.device().member.address, net::kEncapsulationPort},
           {label.peer, net::kEncapsulationPort}, message);
}

StreamId ImsAka::connection() {
  const Set& set = *set_in_use();
  return ipsec::reach(flow_.connections(), set.sas, set.number);
}

void ImsAka::on_set_deleted(const Set& set) {
  retired_port_uc_ = set.sas.local_client().port;
  if (!flow_.has_connections()) return;
  for (const StreamId stream : ipsec::connections_of(flow_.connections(), set.sas)) {
    flow_.connections().forget(stream);
  }
}

void ImsAka::on_set_expired(std::uint32_t number) { flow_.listener().on_channel_expired(number); }

void ImsAka::close(const Cause& cause, bool /*silently*/) {
  sets_.clear(cause);
  if (listener_at_port_us_ != StreamId::none) {
    flow_.host().forget(std::exchange(listener_at_port_us_, StreamId::none));
  }
}

std::optional<SaState> ImsAka::state_of_set(std::uint32_t spi) const {
  const Set* set = sets_.find_by_spi(spi);
  return set != nullptr ? std::optional(set->state) : std::nullopt;
}

void ImsAka::describe(FlowView& view) const {
  const auto parameters = [](const Set* set) {
    return set != nullptr ? &set->sas.parameters() : nullptr;
  };
  view.in_use = parameters(set_in_use());
  view.old = parameters(sets_.find(SaState::old));
  view.sets = sets_.sets().size();
  if (view.attempt == Attempt::refresh && sets_.find(SaState::temporary) != nullptr) {
    view.attempt = Attempt::other;
  }
}

}  // namespace imsreg::ue
