#include "sim/stack/element_application.h"

#include <ns3/ipv4-interface.h>
#include <ns3/ipv4-route.h>
#include <ns3/ipv4-routing-protocol.h>
#include <ns3/node.h>

#include <algorithm>
#include <utility>

#include "models/net/packet.h"
#include "sim/assembly/causes.h"
#include "sim/stack/compat.h"
#include "sim/stack/streams.h"
#include "sim/stack/tags.h"

// ns-3's callbacks must take their Ptr arguments by value.
// NOLINTBEGIN(performance-unnecessary-value-param)
namespace imsreg::sim::stack {
namespace {

using ns3::IpL4Protocol;
using ns3::MakeCallback;
using ns3::Ptr;

constexpr std::size_t kLargestIpPayload = 65535 - net::kIpv4HeaderSize;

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
    : ElementHost(context, id), address_(to_ns3(context.directory.address(id))) {}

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
  ipv4_ = nullptr;
  Application::DoDispose();
}

Streams& ElementApplication::streams() {
  if (!streams_) {
    streams_ = std::make_unique<Streams>(*this, GetNode()->GetObject<ns3::TcpL4Protocol>());
  }
  return *streams_;
}

void ElementApplication::open_udp(std::uint16_t port) {
  if (std::count(udp_ports_.begin(), udp_ports_.end(), port) == 0) udp_ports_.push_back(port);
}

void ElementApplication::listen(std::uint16_t port) { streams().listen(port); }

StreamId ElementApplication::connect(const net::Endpoint& remote) {
  return streams().connect(remote);
}

void ElementApplication::transmit(StreamId stream, ByteView message, const Envelope& envelope,
                                  const Damage& damage) {
  streams().write(stream, message, envelope, damage);
}

void ElementApplication::disconnect(StreamId stream) { streams().close(stream); }

void ElementApplication::reset_streams() {
  if (streams_) streams_->reset_all();
}

void ElementApplication::resume_streams() {
  if (streams_) streams_->resume_all();
}

// The UDP header is ours, since ns-3 3.37 can neither leave out the checksum of ESP in UDP
// (RFC 3948 2.1) nor accept a datagram that has none.
void ElementApplication::transmit(const net::Datagram& datagram, const Envelope& envelope,
                                  const Damage& damage) {
  if (datagram.source.address.is_v6() || datagram.destination.address.is_v6()) {
    return drop(envelope, drops::kNoRoute);
  }
  const std::size_t header = datagram.protocol == net::IpProtocol::udp ? net::kUdpHeaderSize : 0;
  if (header + datagram.payload.size() > kLargestIpPayload) return drop(envelope, drops::kTooLong);
  Bytes bytes(header);
  if (header != 0) {
    net::write_udp_header(bytes, datagram.source, datagram.destination, datagram.payload);
  }
  append(bytes, datagram.payload);
  const auto packet = to_packet(bytes);
  set_envelope(*packet, envelope);
  set_damage(*packet, damage);

  ns3::Ipv4Header ip;
  ip.SetDestination(to_ns3(datagram.destination.address));
  ip.SetProtocol(static_cast<std::uint8_t>(datagram.protocol));
  ns3::Socket::SocketErrno error{};
  output(packet, to_ns3(datagram.source.address), ip.GetDestination(), ip.GetProtocol(),
         ipv4_->GetRoutingProtocol()->RouteOutput(packet, ip, nullptr, error));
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

bool ElementApplication::is_for_element(const ns3::Packet& packet,
                                        const ns3::Ipv4Header& ip) const {
  if (protocol_of(ip) != net::IpProtocol::udp) return protocol_of(ip) == net::IpProtocol::esp;
  Octets<4> ports{};
  packet.CopyData(ports.data(), ports.size());
  return std::count(udp_ports_.begin(), udp_ports_.end(), read_be<2>(ports, 2)) != 0;
}

// It never returns RX_ENDPOINT_UNREACH, on which ns-3 would send ICMP: the drop says the same.
ElementApplication::Status ElementApplication::input(const Ptr<ns3::Packet>& packet,
                                                     const ns3::Ipv4Header& ip,
                                                     const Ptr<ns3::Ipv4Interface>& interface,
                                                     IpL4Protocol* stock) {
  unfinished_.erase(fragment_key(ip));
  const Envelope envelope = envelope_from(*packet, ip);
  const bool tcp = protocol_of(ip) == net::IpProtocol::tcp;
  if (is_down()) {
    drop(envelope, drops::kReceiverDown);
  } else if (is_for_element(*packet, ip)) {
    auto datagram = net::to_datagram(from_ns3(ip.GetSource()), from_ns3(ip.GetDestination()),
                                     protocol_of(ip), bytes_of(*packet));
    if (const auto* error = std::get_if<net::PacketError>(&datagram)) {
      drop(envelope,
           *error == net::PacketError::bad_checksum ? drops::kBadChecksum : drops::kBadPacket);
    } else {
      deliver(std::get<net::Datagram>(std::move(datagram)), envelope);
    }
  } else {
    const Status status =
        tcp ? streams().receive(packet, ip, interface) : stock->Receive(packet, ip, interface);
    if (status == IpL4Protocol::RX_OK) return status;
    if (!tcp) {
      drop(envelope, drops::kClosedPort);
    } else if (status == IpL4Protocol::RX_CSUM_FAILED) {
      drop(envelope, drops::kBadChecksum);
    } else if (envelope.message) {
      drop(envelope, drops::kNoConnection);
    }
  }
  return IpL4Protocol::RX_OK;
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
  if (ip.GetDestination() != address_) return;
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
