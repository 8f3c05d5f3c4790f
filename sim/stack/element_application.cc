#include "sim/stack/element_application.h"

#include <ns3/ipv4-interface.h>
#include <ns3/ipv4-route.h>
#include <ns3/ipv4-routing-protocol.h>
#include <ns3/node.h>
#include <ns3/object-vector.h>

#include <algorithm>
#include <utility>

#include "models/net/packet.h"
#include "sim/assembly/causes.h"
#include "sim/stack/compat.h"
#include "sim/stack/ipv6_layer.h"
#include "sim/stack/routing.h"
#include "sim/stack/streams.h"
#include "sim/stack/tags.h"

// ns-3's callbacks must take their Ptr arguments by value.
// NOLINTBEGIN(performance-unnecessary-value-param)
namespace imsreg::sim::stack {
namespace {

using ns3::IpL4Protocol;
using ns3::MakeCallback;
using ns3::Ptr;

bool has_sockets(const IpL4Protocol& tcp) {
  ns3::ObjectVectorValue sockets;
  tcp.GetAttribute("SocketList", sockets);
  return sockets.GetN() != 0;
}

auto fragment_key(const ns3::Ipv4Header& ip) {
  return std::tuple(ip.GetSource().Get(), ip.GetIdentification(), ip.GetProtocol());
}

net::IpProtocol protocol_of(const ns3::Ipv4Header& ip) {
  return static_cast<net::IpProtocol>(ip.GetProtocol());
}

}  // namespace

// Takes the place of one protocol above IPv4, in front of ns-3's own if there is one.
class ElementApplication::Gate final : public IpL4Protocol {
 public:
  Gate(ElementApplication& application, net::IpProtocol protocol)
      : application_(application),
        number_(static_cast<int>(protocol)),
        stock_(application.ipv4_->GetProtocol(number_)) {}

  [[nodiscard]] int GetProtocolNumber() const override { return number_; }
  RxStatus Receive(Ptr<ns3::Packet> packet, const ns3::Ipv4Header& ip,
                   Ptr<ns3::Ipv4Interface> interface) override {
    return application_.input(packet, ip, interface, ns3::PeekPointer(stock_));
  }
  RxStatus Receive(Ptr<ns3::Packet> /*packet*/, const ns3::Ipv6Header& /*ip*/,
                   Ptr<ns3::Ipv6Interface> /*interface*/) override {
    return RX_ENDPOINT_UNREACH;
  }
  void SetDownTarget(DownTargetCallback /*target*/) override {}
  void SetDownTarget6(DownTargetCallback6 /*target*/) override {}
  [[nodiscard]] DownTargetCallback GetDownTarget() const override { return {}; }
  [[nodiscard]] DownTargetCallback6 GetDownTarget6() const override { return {}; }

 private:
  ElementApplication& application_;
  int number_;
  Ptr<IpL4Protocol> stock_;
};

ElementApplication::ElementApplication(Context& context, NodeId id)
    : ElementHost(context, id), address_(context.directory.address(id)) {}

ElementApplication::~ElementApplication() = default;

void ElementApplication::StartApplication() {
  ipv4_ = GetNode()->GetObject<ns3::Ipv4L3Protocol>();
  for (const auto protocol : {net::IpProtocol::udp, net::IpProtocol::tcp, net::IpProtocol::esp}) {
    ipv4_->Insert(ns3::CreateObject<Gate>(*this, protocol));
  }
  GetNode()->GetObject<ns3::TcpL4Protocol>()->SetDownTarget(
      MakeCallback(&ElementApplication::output, this));
  ipv4_->TraceConnectWithoutContext("Tx", MakeCallback(&ElementApplication::on_ip_sent, this));
  ipv4_->TraceConnectWithoutContext("Rx", MakeCallback(&ElementApplication::on_ip_received, this));
  ipv4_->TraceConnectWithoutContext("Drop", MakeCallback(&ElementApplication::on_ip_dropped, this));
  start_element();
}

void ElementApplication::DoDispose() {
  streams_.reset();
  ipv6_.reset();
  ipv4_ = nullptr;
  Application::DoDispose();
}

Streams& ElementApplication::streams() {
  if (!streams_) {
    streams_ = std::make_unique<Streams>(*this, GetNode(),
                                         [this](const auto&... all) { send_segment(all...); });
  }
  return *streams_;
}

Ipv6Layer& ElementApplication::ipv6() {
  if (!ipv6_) {
    ipv6_ = std::make_unique<Ipv6Layer>(
        *this, dynamic_cast<Routing*>(ns3::PeekPointer(ipv4_->GetRoutingProtocol())));
  }
  return *ipv6_;
}

void ElementApplication::open_udp(std::uint16_t port) {
  if (std::count(udp_ports_.begin(), udp_ports_.end(), port) == 0) udp_ports_.push_back(port);
}

void ElementApplication::listen(std::uint16_t port) { streams().listen(port); }

StreamId ElementApplication::connect(const net::Endpoint& remote) {
  const bool second = remote.address.is_v6() && id().role == Role::pcscf;
  return streams().connect(second ? context().directory.address6(id()) : address_, remote);
}

StreamId ElementApplication::listen_protected(const net::Endpoint& local) {
  return streams().listen_protected(local);
}

StreamId ElementApplication::connect_protected(const net::Endpoint& local,
                                               const net::Endpoint& remote) {
  return streams().connect({true, remote, local});
}

net::Endpoint ElementApplication::bound_endpoint(StreamId stream) const {
  return streams_ ? streams_->local_endpoint(stream) : net::Endpoint{};
}

Subject ElementApplication::ue_on(StreamId stream) const {
  return streams_ ? streams_->ue_on(stream) : Subject::none;
}

void ElementApplication::transmit(StreamId stream, ByteView message, const Envelope& envelope,
                                  const Damage& damage) {
  streams().write(stream, message, envelope, damage);
}

void ElementApplication::disconnect(StreamId stream) {
  if (streams_) streams_->close(stream);
}

void ElementApplication::abandon(StreamId stream) {
  if (streams_) streams_->forget(stream);
}

void ElementApplication::reset_streams() {
  if (streams_) streams_->reset_all();
}

void ElementApplication::resume_streams() {
  if (streams_) streams_->resume_all();
}

void ElementApplication::take_new_address() {
  if (streams_) streams_->forget_all();
  const net::Address old = std::exchange(address_, context().directory.address(id()));
  if (address_.is_v6() || !ipv4_) return;
  const std::int32_t found = ipv4_->GetInterfaceForAddress(to_ns3(old));
  if (found < 0) return;
  const auto interface = static_cast<std::uint32_t>(found);
  const ns3::Ipv4Mask mask = ipv4_->GetAddress(interface, 0).GetMask();
  ipv4_->RemoveAddress(interface, to_ns3(old));
  ipv4_->AddAddress(interface, {to_ns3(address_), mask});
}

// The UDP header is ours, since ns-3 3.37 can neither leave out the checksum of ESP in UDP
// (RFC 3948 2.1) nor accept a datagram that has none.
void ElementApplication::transmit(const net::Datagram& datagram, const Envelope& envelope,
                                  const Damage& damage) {
  const net::IpHeader ip{datagram.source.address, datagram.destination.address, datagram.protocol};
  if (ip.source.is_v6() != ip.destination.is_v6()) return drop(envelope, drops::kNoRoute);
  const std::size_t header = datagram.protocol == net::IpProtocol::udp ? net::kUdpHeaderSize : 0;
  if (header + datagram.payload.size() > ip.max_payload()) return drop(envelope, drops::kTooLong);
  Bytes bytes(header);
  if (header != 0) {
    net::write_udp_header(bytes, datagram.source, datagram.destination, datagram.payload);
  }
  append(bytes, datagram.payload);
  send_ip(ip, to_packet(bytes), envelope, damage);
}

void ElementApplication::send_segment(const Ends& ends, const Ptr<ns3::Packet>& segment,
                                      const Envelope& envelope, const Damage& damage) {
  if (!ends.is_protected) {
    send_ip({ends.local.address, ends.remote.address, net::IpProtocol::tcp}, segment, envelope,
            damage);
  } else if (const auto sealed =
                 protect({ends.local, ends.remote, net::IpProtocol::tcp, bytes_of(*segment)})) {
    transmit(*sealed, envelope, damage);
  } else if (envelope.message) {
    drop(envelope, drops::kNoSa);
  }
}

void ElementApplication::send_ip(const net::IpHeader& header, const Ptr<ns3::Packet>& payload,
                                 const Envelope& envelope, const Damage& damage) {
  if (header.destination.is_v6()) return ipv6().send(header, bytes_of(*payload), envelope, damage);
  set_envelope(*payload, envelope);
  set_damage(*payload, damage);
  ns3::Ipv4Header ip;
  ip.SetDestination(to_ns3(header.destination));
  ip.SetProtocol(static_cast<std::uint8_t>(header.protocol));
  ns3::Socket::SocketErrno error{};
  output(payload, to_ns3(header.source), ip.GetDestination(), ip.GetProtocol(),
         ipv4_->GetRoutingProtocol()->RouteOutput(payload, ip, nullptr, error));
}

void ElementApplication::output(Ptr<ns3::Packet> packet, ns3::Ipv4Address source,
                                ns3::Ipv4Address destination, std::uint8_t protocol,
                                Ptr<ns3::Ipv4Route> route) {
  std::optional<Envelope> envelope = envelope_of(*packet);
  if (!envelope) {
    const Subject ue = subject_of(id());
    envelope = {ue, id(), context().directory.peer(from_ns3(destination), ue)};
    set_envelope(*packet, *envelope);
  }
  if (is_down()) return drop(*envelope, drops::kSenderDown);
  if (!route || route->GetOutputDevice() == ipv4_->GetNetDevice(0)) {
    return drop(*envelope, drops::kNoRoute);
  }
  sending_ = &*envelope;
  ipv4_->Send(packet, source, destination, protocol, route);
  sending_ = nullptr;
}

Envelope ElementApplication::envelope_from(const ns3::Packet& packet,
                                           const ns3::Ipv4Header& ip) const {
  if (const auto envelope = envelope_of(packet)) return *envelope;
  const auto sender = context().directory.peer(from_ns3(ip.GetSource()), Subject::none);
  return {.sender = sender.value_or(id())};
}

bool ElementApplication::is_open(const ns3::Packet& udp) const {
  Octets<4> ports{};
  udp.CopyData(ports.data(), ports.size());
  return std::count(udp_ports_.begin(), udp_ports_.end(), read_be<2>(ports, 2)) != 0;
}

bool ElementApplication::take(const net::IpHeader& ip, const Ptr<ns3::Packet>& payload,
                              const Envelope& envelope) {
  if (ip.protocol == net::IpProtocol::tcp) {
    return streams().receive(ip.source, ip.destination, false, *payload, envelope);
  }
  if (ip.protocol == net::IpProtocol::udp && !is_open(*payload)) return false;
  auto datagram = net::to_datagram(ip.source, ip.destination, ip.protocol, bytes_of(*payload));
  if (const auto* error = std::get_if<net::PacketError>(&datagram)) {
    drop(envelope,
         *error == net::PacketError::bad_checksum ? drops::kBadChecksum : drops::kBadPacket);
  } else {
    deliver(std::get<net::Datagram>(std::move(datagram)), envelope);
  }
  return true;
}

// It never returns RX_ENDPOINT_UNREACH, on which ns-3 would send ICMP: the drop says the same.
ElementApplication::Status ElementApplication::input(const Ptr<ns3::Packet>& packet,
                                                     const ns3::Ipv4Header& ip,
                                                     const Ptr<ns3::Ipv4Interface>& interface,
                                                     IpL4Protocol* stock) {
  unfinished_.erase(fragment_key(ip));
  const Envelope envelope = envelope_from(*packet, ip);
  const net::IpHeader header{from_ns3(ip.GetSource()), from_ns3(ip.GetDestination()),
                             protocol_of(ip)};
  if (is_down()) {
    drop(envelope, drops::kReceiverDown);
  } else if (take(header, packet, envelope)) {
    return IpL4Protocol::RX_OK;
  } else if (header.protocol != net::IpProtocol::tcp) {
    if (stock->Receive(packet, ip, interface) != IpL4Protocol::RX_OK) {
      drop(envelope, drops::kClosedPort);
    }
  } else if (has_sockets(*stock)) {  // They are other applications'.
    stock->Receive(packet, ip, interface);
  } else {
    streams().refuse(header.source, header.destination, false, *packet, envelope);
  }
  return IpL4Protocol::RX_OK;
}

void ElementApplication::receive_ipv6(const ns3::Packet& packet) {
  const Envelope envelope = envelope_of(packet).value_or(Envelope{.sender = id()});
  const std::optional<Bytes> whole = ipv6().receive(bytes_of(packet), envelope);
  const auto ip = whole ? net::parse_ip(*whole) : std::nullopt;
  if (!ip) return;
  const auto payload = to_packet(ip->payload);
  if (take(ip->header, payload, envelope)) return;
  if (ip->header.protocol != net::IpProtocol::tcp) return drop(envelope, drops::kClosedPort);
  streams().refuse(ip->header.source, ip->header.destination, false, *payload, envelope);
}

void ElementApplication::receive_protected(const net::Datagram& segment, const Envelope& envelope) {
  const auto packet = to_packet(segment.payload);
  const net::Address& from = segment.source.address;
  const net::Address& to = segment.destination.address;
  if (!streams().receive(from, to, true, *packet, envelope)) {
    streams().refuse(from, to, true, *packet, envelope);
  }
}

// Called for each fragment, and also for what the node only forwards.
void ElementApplication::on_ip_sent(Ptr<const ns3::Packet> packet, Ptr<ns3::Ipv4> /*ipv4*/,
                                    std::uint32_t /*interface*/) {
  if (sending_ == nullptr) return;
  Recorder& recorder = context().recorder;
  if (recorder.packet_sent(now(), id(), *sending_, packet->GetSize())) {
    recorder.capture(now(), bytes_of(*packet));
  }
}

void ElementApplication::on_ip_received(Ptr<const ns3::Packet> packet, Ptr<ns3::Ipv4> /*ipv4*/,
                                        std::uint32_t /*interface*/) {
  ns3::Ipv4Header ip;
  packet->PeekHeader(ip);
  if (from_ns3(ip.GetDestination()) != address_) return;
  if (!is_down())
    context().recorder.packet_received(now(), id(), envelope_from(*packet, ip), packet->GetSize());
  if (!ip.IsLastFragment() || ip.GetFragmentOffset() != 0) {
    unfinished_.insert_or_assign(fragment_key(ip), envelope_from(*packet, ip));
  }
}

void ElementApplication::on_ip_dropped(const ns3::Ipv4Header& ip, Ptr<const ns3::Packet> /*packet*/,
                                       ns3::Ipv4L3Protocol::DropReason reason,
                                       Ptr<ns3::Ipv4> /*ipv4*/, std::uint32_t /*interface*/) {
  if (reason != ns3::Ipv4L3Protocol::DROP_FRAGMENT_TIMEOUT) return;
  if (const auto datagram = unfinished_.extract(fragment_key(ip))) {
    drop(datagram.mapped(), drops::kIncomplete);
  }
}

}  // namespace imsreg::sim::stack
// NOLINTEND(performance-unnecessary-value-param)
