#include "models/pcscf/access.h"

#include "models/base/text.h"
#include "models/ipsec/send.h"
#include "models/stun/stun.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

bool is_register(const sip::Message& message) {
  return message.is_request() && message.method() == "REGISTER";
}

// The top Via of a protected request. Its responses go to port_us whatever it says.
std::string protected_via(const sip::Message& request, const Set& set) {
  std::string via(request.first(Header::via));
  const sip::Via parsed = sip::parse_via(via).value_or(sip::Via{});
  const net::Endpoint ue = set.sas.remote_server();
  // 5.2.2.2 step 3d ignores rport; behind a NAT, K.2.2.2 step 6b and K.2.2.3.1 fill it in.
  const bool behind_nat = set.sas.parameters().mode == ipsec::Mode::udp_enc_tun;
  const bool differs = net::Address::parse(parsed.sent_by.host) != ue.address;
  const bool rport = behind_nat && (differs || parsed.params.has("rport"));
  if (rport) via = sip::with_via_param(via, "rport", cat(ue.port));
  if (rport || differs) via = sip::with_via_param(via, "received", ue.address.text());
  return via;
}

}  // namespace

Access::Access(Host& host, const Config& config, const net::Address& address, Flows& flows)
    : host_(host), config_(config), address_(address), flows_(flows), transactions_(host, *this) {}

void Access::start() {
  host_.open_udp(net::kEncapsulationPort);
  host_.open_udp(kPortPs);
}

// 7.7: the longer timers are for the radio accesses, which P-Access-Network-Info names.
const sip::Timers& Access::timers_for(const sip::Message& request) const {
  const std::string_view type = request.first(Header::p_access_network_info);
  for (const std::string_view radio : {"3GPP", "IEEE-802.11", "DVB-RCS2"}) {
    if (iequals(type.substr(0, radio.size()), radio)) return config_.timers.radio;
  }
  return config_.timers.core;
}

std::optional<Arrival> Access::receive_clear(sip::Message message, const net::Endpoint& source) {
  const Label label = sip::label_of(message, source.address, 0);
  if (!is_register(message)) {
    sip::discard(host_, label, DropReason::unprotected,
                 {"TS 33.203 7.1", "a UE may send nothing but REGISTER without protection"});
    return std::nullopt;
  }
  transactions_.announce(message, label);
  // 5.2.2.2 steps 2b and 2c; K.2.2.2 step 5b.
  std::string via = sip::with_via_param(message.first(Header::via), "rport", cat(source.port));
  via = sip::with_via_param(via, "received", source.address.text());
  const sip::Timers* timers = &timers_for(message);
  auto request = transactions_.server.receive(std::move(message), {source, timers}, std::move(via));
  if (!request) return std::nullopt;
  return Arrival{std::move(request), source, source, timers};
}

std::optional<Arrival> Access::receive_protected(const net::Datagram& datagram) {
  const auto spi = ipsec::spi_of(datagram);
  if (!spi) {
    if (datagram.destination.port == kPortPs) {
      host_.report(Dropped{DropReason::unprotected,
                           {"TS 33.203 7.1", "a protected port takes nothing in clear"}});
    } else if (datagram.payload == Bytes{0xff}) {  // RFC 3948 2.3: it gets no reply.
      host_.report(Received{{Protocol::natt, "", 0, datagram.source.address}, datagram.payload});
    } else {
      host_.report(Dropped{DropReason::malformed, {"RFC 3948 2.1", "this is not an ESP packet"}});
    }
    return std::nullopt;
  }
  Flow* flow = flows_.by_spi(*spi);
  if (flow == nullptr) {
    host_.report(Dropped{DropReason::no_sa, {"RFC 4303 3.4.2", "no SA here has this SPI"}});
    return std::nullopt;
  }
  Set& set = *flow->sets.find_by_spi(*spi);
  const auto opened = set.sas.unprotect(datagram);
  if (const auto* dropped = std::get_if<Dropped>(&opened)) {
    host_.report(*dropped);
    return std::nullopt;
  }
  const auto& inner = std::get<net::Datagram>(opened);
  if (inner.destination.port != kPortPs) {
    host_.report(Dropped{DropReason::wrong_sa,
                         {"TS 33.203 7.1", "over UDP the P-CSCF receives on port_ps alone"}});
    return std::nullopt;
  }
  if (stun::looks_like_stun(inner.payload)) {
    answer_stun(inner, &set);
    return std::nullopt;
  }
  return receive_sip(inner, datagram.source, *flow, set);
}

std::optional<Arrival> Access::receive_sip(const net::Datagram& inner,
                                           const net::Endpoint& outer_source, Flow& flow,
                                           Set& set) {
  auto message = sip::read_message(host_, inner.payload);
  if (!message) return std::nullopt;
  const Label label = sip::label_of(*message, inner.source.address, set.number);
  const sip::Hop* sent = message->is_request() ? nullptr : transactions_.client.hop_of(*message);
  if ((set.state == SaState::temporary && !is_register(*message)) ||
      (sent != nullptr && sent->flow != flow.key)) {
    sip::discard(host_, label, DropReason::wrong_sa,
                 {"TS 33.203 7.4.2a", "this set is not the one that should protect the message"});
    return std::nullopt;
  }
  transactions_.announce(*message, label);
  flow.sets.on_sip_message(set);
  if (!message->is_request()) {
    transactions_.client.receive(*message, label);
    return std::nullopt;
  }

  // 5.2.2.2: a REGISTER is answered over its own set, all else over the set in use (NOTE 6).
  const bool registering = is_register(*message);
  const sip::Timers* timers = registering ? &timers_for(*message) : flow.timers;
  const sip::Hop hop =
      registering ? hop_over(set, timers) : sip::Hop{set.sas.remote_server(), timers, flow.key};
  std::string via = protected_via(*message, set);
  auto request = transactions_.server.receive(std::move(*message), hop, std::move(via));
  if (!request) return std::nullopt;
  return Arrival{std::move(request),
                 inner.source,
                 outer_source,
                 timers,
                 &flow,
                 set.sas.parameters().local.spi_s};
}

void Access::answer_clear_stun(const net::Datagram& datagram) { answer_stun(datagram, nullptr); }

// K.2.2.4: the STUN server is on the SIP port, and answers from it (RFC 5389 7.3.1.2).
void Access::answer_stun(const net::Datagram& request, Set* set) {
  const auto message = stun::parse(request.payload);
  const auto answer = message ? stun::answer(*message, request.source) : std::nullopt;
  if (!message || !answer) {
    host_.report(
        Dropped{DropReason::malformed, {"RFC 5389 7.3", "this is no STUN Binding request"}});
    return;
  }
  Label label{Protocol::stun, stun::name(message->kind), 0, request.source.address,
              set != nullptr ? set->number : 0};
  host_.report(Received{label, request.payload});
  label.method =
      stun::name(message->unknown_required.empty() ? stun::Kind::success : stun::Kind::error);
  transmit(label, *answer, request.destination, request.source, set);
}

sip::Hop Access::hop_over(const Set& set, const sip::Timers* timers) {
  return {set.sas.remote_server(), timers, 0, set.sas.parameters().local.spi_s};
}

// K.2.2.3.2: to the UE's protected server port, over its flow.
void Access::send(sip::Draft request, Flow& flow, Random random,
                  sip::ClientTransactions::OnFinal on_final) {
  const std::string sent_by = net::Endpoint{address_, kPortPs}.text();
  transactions_.client.send(std::move(request),
                            {flow.sets.in_use()->sas.remote_server(), flow.timers, flow.key},
                            {.sent_by = sent_by}, random, std::move(on_final));
}

// Hop::set is an inbound SPI of the one set to use; Hop::flow is a flow's key.
void Access::send(const sip::Hop& hop, Label label, std::string_view text) {
  label.peer = hop.remote.address;
  if (hop.set == 0 && hop.flow == 0) {
    transmit(label, as_bytes(text), {address_, sip::kPort}, hop.remote, nullptr);
    return;
  }
  Flow* flow = hop.set != 0 ? flows_.by_spi(hop.set) : flows_.by_key(hop.flow);
  Set* set = nullptr;
  if (flow != nullptr) set = hop.set != 0 ? flow->sets.find_by_spi(hop.set) : flow->sets.in_use();
  if (set == nullptr) {
    sip::discard(host_, label, DropReason::no_sa,
                 {"5.2.2.2", "the set that should protect this message has been deleted"});
    return;
  }
  label.sa = set->number;
  transmit(label, as_bytes(text), set->sas.local_client(), set->sas.remote_server(), set);
}

void Access::transmit(const Label& label, ByteView message, const net::Endpoint& source,
                      const net::Endpoint& destination, Set* set) {
  if (set == nullptr) {
    send_udp(host_, label, source, destination, message);
  } else if (set->sas.can_send()) {
    ipsec::send_protected(host_, label, set->sas, source, destination, message);
  } else {
    sip::discard(host_, label, DropReason::no_sa,
                 {"K.2.2.2", "port_Uenc is not known until a REGISTER comes over the set"});
  }
}

}  // namespace imsreg::pcscf
