#include "models/pcscf/access.h"

#include "models/base/text.h"

namespace imsreg::pcscf {

using sip::Header;

Access::Access(Host& host, const Config& config, const Addresses& addresses, Flows& flows,
               sip::Connections& connections, FlowOfSet flow_of_set)
    : host_(host),
      config_(config),
      addresses_(addresses),
      flows_(flows),
      connections_(connections),
      flow_of_set_(std::move(flow_of_set)),
      transactions_(host, *this) {}

// 7.7: the longer timers are for the radio accesses, which P-Access-Network-Info names.
const sip::Timers& Access::timers_for(const sip::Message& request) const {
  const std::string_view type = request.first(Header::p_access_network_info);
  for (const std::string_view radio : {"3GPP", "IEEE-802.11", "DVB-RCS2"}) {
    if (iequals(type.substr(0, radio.size()), radio)) return config_.timers.radio;
  }
  return config_.timers.core;
}

bool Access::belongs_elsewhere(const sip::Message& message, const Flow& flow) const {
  const sip::Hop* sent = message.is_request() ? nullptr : transactions_.client.hop_of(message);
  return sent != nullptr && sent->flow != flow.key;
}

std::optional<Arrival> Access::receive(sip::Message message, const Label& label, Arrival way_in,
                                       std::string via) {
  if (!message.is_request()) {
    transactions_.client.receive(message, label);
    return std::nullopt;
  }
  way_in.request = transactions_.server.receive(std::move(message), way_in.hop, std::move(via));
  if (!way_in.request) return std::nullopt;
  return way_in;
}

std::optional<Arrival> Access::receive_without_sas(sip::Message message,
                                                   const net::Endpoint& source, StreamId stream,
                                                   std::uint16_t local_port, Flow* flow) {
  Label label = sip::label_of(message, source.address, 0);
  label.tls = connections_.is_tls(stream);
  const bool registering = is_register(message);
  if (!registering && (flow == nullptr || belongs_elsewhere(message, *flow))) {
    sip::discard(
        host_, label, DropReason::unprotected,
        {"TS 33.203 7.1",
         "without SAs, an IP association or a TLS session a UE may send nothing but REGISTER"});
    return std::nullopt;
  }
  announce(message, label);
  if (!message.is_request()) return receive(std::move(message), label, {}, {});
  // 5.2.2.2 steps 2b and 2c; K.2.2.2 step 5b; D.3. It replaces a `received` that the UE wrote,
  // which the S-CSCF would believe.
  std::string via = sip::with_via_param(message.first(Header::via), "rport", cat(source.port));
  via = sip::with_via_param(via, "received", source.address.text());
  const sip::Hop hop =
      sip::hop_back(source, registering ? timers_for(message) : *flow->timers, stream);
  return receive(std::move(message), label, {nullptr, source, hop, flow, local_port},
                 std::move(via));
}

// K.2.2.3.2: to the UE's server port, or over its connection (5.2.2.2 step 1A).
sip::Sent Access::send(const sip::Draft& request, Flow& flow, Random random,
                       sip::ClientTransactions::OnFinal on_final, bool keepalive) {
  const FlowEnds ends = flow.ends().value();
  return transactions_.client.send(request,
                                   {.remote = ends.remote,
                                    .timers = flow.timers,
                                    .flow = flow.key,
                                    .carrier = flow.carrier,
                                    .keepalive = keepalive},
                                   {.sent_by = ends.local.text(), .tls = ends.tls}, random,
                                   std::move(on_final));
}

// Hop::set is an inbound SPI of the one set to use; Hop::flow is a flow's key.
StreamId Access::send(const sip::Hop& hop, Label label, std::string_view text) {
  label.peer = hop.remote.address;
  if (connections_.has(hop.stream)) {
    connections_.send(hop.stream, label, text);
    return hop.stream;
  }
  if (hop.set == 0 && hop.flow == 0) return send_clear(hop, label, text);
  Flow* flow = hop.set == 0 ? flows_.by_key(hop.flow) : flow_of_set_(hop.set);
  if (flow != nullptr) return flow->transmit(hop, label, text);
  sip::discard(host_, label, DropReason::no_sa,
               {"5.2.2.2", "the set or flow that should carry this message has been deleted"});
  return StreamId::none;
}

StreamId Access::send_clear(const sip::Hop& hop, const Label& label, std::string_view text) {
  if (hop.carrier == sip::Carrier::udp) {
    send_udp(host_, label, {addresses_.facing(hop.remote.address), sip::kPort}, hop.remote,
             as_bytes(text));
  } else {
    sip::discard(host_, label, DropReason::no_route,
                 {"5.2.2.2", "the connection that the request came over is gone"});
  }
  return StreamId::none;
}

}  // namespace imsreg::pcscf
