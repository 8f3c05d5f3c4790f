#include "models/pcscf/pcscf.h"

#include "models/base/text.h"
#include "models/diameter/e2.h"
#include "models/pcscf/digest_with_tls.h"
#include "models/pcscf/esp_gate.h"
#include "models/pcscf/giba.h"
#include "models/pcscf/ims_aka.h"
#include "models/pcscf/nass_bundled.h"
#include "models/pcscf/register_proxy.h"
#include "models/pcscf/request_proxy.h"
#include "models/pcscf/sa_access.h"
#include "models/pcscf/sip_digest.h"
#include "models/stun/stun.h"

namespace imsreg::pcscf {

using sip::Header;

struct Pcscf::Parts {
  Host& host;
  const Config& config;
  Addresses addresses;
  OptionsPolicy options;
  AccessPolicy access_type;
  Flows flows{host};
  FlowTokens tokens{config.host_name, host.random("flow tokens")};
  sip::CoreStack core{host, addresses.v4, config.host_name, config.timers.core,
                      config.core_transport};
  sip::Connections& connections = core.share_connections(
      [this](StreamId stream, const auto& ends) { on_connection_lost(stream, ends); });
  Access access{host,  config,      addresses,
                flows, connections, [this](std::uint32_t spi) { return sa_flows.flow_with(spi); }};

  SaFlows sa_flows{host, config.rules, flows, connections};
  EspGate gate{host, config.rules, sa_flows};
  SaAccess sa_access{host, config, access, sa_flows};
  ImsAka ims_aka{host, config, addresses, flows, sa_flows};

  Associations associations{host, config, addresses, flows, connections};
  diameter::Peer clf{
      host, {config.host_name, config.domain, addresses.v4, config.nass.timeout, diameter::kE2}};
  SipDigest digest{associations};
  DigestWithTls digest_with_tls{host, config, associations, connections};
  Giba giba{associations};
  NassBundled nass{host, config, associations, clf, NassBundled::Digest::without};
  NassBundled nass_and_digest{host, config, associations, clf, NassBundled::Digest::with};
  MechanismChoice choice{host,
                         config,
                         std::move(access_type),
                         {ims_aka, digest, digest_with_tls, giba, nass, nass_and_digest}};

  HomeRoute home{host, config, core};
  RegEvent reg_event{host, config, core, flows};
  FlowWatch watch{host, config, access, std::move(options)};
  RegisterProxy registers{host, config, home, tokens, flows, choice, reg_event, watch};
  Iq iq{host, addresses.v4, config.access_gateway};
  RequestProxy requests{host, config, core, access, flows, tokens, iq};

  // Port 5060 serves both sides (5.2.2.1). Network elements send no REGISTER here, and are known by
  // their host names.
  [[nodiscard]] bool is_from_network(const sip::Message& message,
                                     const net::Address& source) const {
    const sip::Via& via = message.via();
    if (!message.is_request()) return iequals(via.sent_by.host, config.host_name);
    return message.method() != "REGISTER" && host.resolve(via.sent_by.host) == source;
  }

  void on_datagram(const net::Datagram& datagram) {
    if (datagram.destination.port == megaco::kPort) {
      iq.on_datagram(datagram);
    } else if (datagram.protocol != net::IpProtocol::udp ||
               datagram.destination.port != sip::kPort) {
      const auto inner = gate.receive(datagram);
      if (auto message = inner ? sip::read_message(host, inner->datagram.payload) : std::nullopt) {
        from_ue(sa_access.receive(std::move(*message), inner->datagram.source, StreamId::none,
                                  *inner->set));
      }
    } else if (stun::looks_like_stun(datagram.payload)) {
      heard_from(datagram.source, StreamId::none);
      gate.answer_stun(datagram, nullptr);
    } else if (auto message = sip::read_message(host, datagram.payload)) {
      on_clear(std::move(*message), datagram.source, StreamId::none);
    }
  }

  void on_stream_data(StreamId stream, ByteView data) {
    connections.on_data(stream, data);
    while (auto arrival = connections.next(stream)) {
      const sip::Connections::Ends& ends = arrival->ends;
      if (!arrival->message) {
        if (ends.sa == 0) heard_from(ends.remote, stream);
      } else if (ends.tls) {
        from_ue(access.receive_without_sas(std::move(*arrival->message), ends.remote, stream,
                                           sip::kTlsPort, heard_from(ends.remote, stream)));
      } else if (ends.sa == 0) {
        on_clear(std::move(*arrival->message), ends.remote, stream);
      } else if (Set* set = sa_flows.by_ends(ends.local, ends.remote)) {
        from_ue(sa_access.receive(std::move(*arrival->message), ends.remote, stream, *set));
      }
    }
  }

  // The association that a message outside ESP belongs to, if any, for which it is a sign of life.
  Flow* heard_from(const net::Endpoint& source, StreamId stream) {
    Flow* flow = associations.find(source, stream);
    if (flow != nullptr) flow->last_heard = host.now();
    return flow;
  }

  void connect_to_clf() {
    if (!config.nass.clf.empty()) clf.connect(config.nass.clf);
  }

  void on_connection_lost(StreamId stream, const sip::Connections::Ends& ends) {
    sa_access.on_connection_lost(ends);
    associations.on_connection_lost(stream);
    access.on_connection_lost(stream);
  }

  void on_clear(sip::Message message, const net::Endpoint& source, StreamId stream) {
    if (!is_from_network(message, source.address)) {
      from_ue(access.receive_without_sas(std::move(message), source, stream, sip::kPort,
                                         heard_from(source, stream)));
      return;
    }
    if (stream != StreamId::none) connections.close_when_idle(stream, Duration::zero());
    if (const auto request = core.receive(std::move(message), source, stream))
      from_network(request);
  }

  void from_ue(std::optional<Arrival> arrival) {
    if (!arrival) return;
    if (arrival->request->message().method() == "REGISTER") {
      registers.on_register(std::move(*arrival));
    } else {
      requests.originate(*arrival);
    }
  }

  void from_network(const sip::Incoming& request) {
    const sip::Message& message = request->message();
    if (core.is_own(sip::uri_of(message.first(Header::route)))) {
      requests.terminate(request);
    } else if (message.method() == "NOTIFY") {
      reg_event.on_notify(*request);
    } else {
      request->reject(404, {"RFC 3261 16.5", "the request names no flow of this P-CSCF"});
    }
  }
};

// Not make_unique, which cannot initialise an aggregate on every compiler that must read this.
Pcscf::Pcscf(Host& host, const Config& config, const Addresses& addresses, OptionsPolicy options,
             AccessPolicy access_type)
    : parts_(new Parts{host, config, addresses, std::move(options), std::move(access_type)}) {}

Pcscf::~Pcscf() = default;

void Pcscf::start() {
  Host& host = parts_->host;
  parts_->core.start();
  parts_->iq.start();
  host.open_udp(net::kEncapsulationPort);
  host.open_udp(kPortPs);
  host.listen_protected({parts_->addresses.v4, kPortPs});
  if (parts_->addresses.v6.is_v6()) host.listen_protected({parts_->addresses.v6, kPortPs});
  if (const Config& config = parts_->config; includes(config.security, Security::digest_tls)) {
    parts_->connections.listen_tls(sip::kTlsPort, config.host_name, config.certificate);
  }
  parts_->connect_to_clf();
}

void Pcscf::restart() {
  parts_->core.restart();
  parts_->access.restart();
  parts_->requests.restart();
  parts_->iq.restart();
  parts_->sa_flows.reset({"TS 33.203 7.1", "the P-CSCF restarted and lost its SA table"});
  parts_->associations.reset(
      {"TS 33.203 N.2.1.1", "the P-CSCF restarted and lost its associations"});
  parts_->digest_with_tls.restart();
  parts_->connect_to_clf();
}

void Pcscf::on_datagram(const net::Datagram& datagram) { parts_->on_datagram(datagram); }

void Pcscf::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  const std::uint16_t port = parts_->host.local_endpoint(stream).port;
  if (port == kPortPs || parts_->connections.is_protected(stream)) {
    parts_->sa_access.on_connection(stream, remote);
  } else if (port == sip::kTlsPort && !parts_->connections.has(stream)) {
    parts_->connections.on_open(stream, remote);
    parts_->connections.close_when_idle(stream, parts_->config.timers.reg_await_auth);
  } else {
    parts_->clf.on_stream_open(stream);
    parts_->core.on_stream_open(stream, remote);
    // Until a 200 ties it to a flow, a UE's connection serves one authentication. This frees it if
    // the UE vanishes.
    if (port != sip::kPort) return;
    parts_->connections.close_when_idle(stream, parts_->config.timers.reg_await_auth);
  }
}

void Pcscf::on_stream_data(StreamId stream, ByteView data) {
  parts_->clf.on_stream_data(stream, data);
  parts_->on_stream_data(stream, data);
}

void Pcscf::on_stream_closed(StreamId stream) {
  parts_->clf.on_stream_closed(stream);
  parts_->core.on_stream_closed(stream);
}

std::optional<net::Datagram> Pcscf::protect_segment(const net::Datagram& segment) {
  return parts_->gate.protect_segment(segment);
}

Way Pcscf::way_to(std::string_view uri) const { return parts_->requests.way_to(uri); }

std::vector<BindingView> Pcscf::bindings(std::string_view impi) const {
  return parts_->flows.bindings(impi);
}

HeldView Pcscf::held(std::string_view impi) const {
  HeldView held = parts_->flows.held(impi);
  held.challenge = held.challenge || parts_->digest_with_tls.awaits_answer(impi);
  return held;
}

// Without outbound it has no reg-id.
bool Pcscf::has_association(std::string_view impi, std::uint32_t flow, bool tls) const {
  const auto is_tied = [&](std::uint32_t reg_id) {
    const Flow* found =
        parts_->flows.find(impi, reg_id, tls ? Flow::Kind::tls : Flow::Kind::ip_association);
    return found != nullptr && found->is_authenticated();
  };
  return is_tied(flow) || is_tied(0);
}

std::optional<SetView> Pcscf::set_with(std::uint32_t spi) const {
  const Set* set = parts_->sa_flows.by_spi(spi);
  if (set == nullptr) return std::nullopt;
  const Set* in_use = set->flow->sets.in_use();
  return SetView{&set->sas.parameters(), set->state,
                 in_use != nullptr ? &in_use->sas.parameters() : nullptr};
}

void Pcscf::each_contact(std::uint32_t spi, FunctionRef<void(const ContactView&)> visit) const {
  const Set* set = parts_->sa_flows.by_spi(spi);
  if (set == nullptr) return;
  for (const SaFlow* flow = parts_->sa_flows.first_of(set->flow->impi); flow != nullptr;
       flow = flow->next()) {
    visit({flow->sets.sets().size(), flow->is_authenticated(), flow == set->flow});
  }
}

}  // namespace imsreg::pcscf
