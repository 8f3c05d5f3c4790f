#include "sim/stack/ipv6_layer.h"

#include "sim/assembly/causes.h"
#include "sim/stack/routing.h"
#include "sim/stack/tags.h"

namespace imsreg::sim::stack {

bool Ipv6Layer::owns(const net::Address& address) const {
  return host_.context().directory.owner(address) == host_.id();
}

void Ipv6Layer::send(const net::IpHeader& header, ByteView payload, const Envelope& envelope,
                     const Damage& damage) {
  if (host_.is_down()) return host_.drop(envelope, drops::kSenderDown);
  ns3::NetDevice* device = routing_ != nullptr && owns(header.source)
                               ? routing_->way_out(header.destination, envelope.receiver)
                               : nullptr;
  if (device == nullptr) return host_.drop(envelope, drops::kNoRoute);
  Recorder& recorder = host_.context().recorder;
  for (const Bytes& piece :
       net::fragment(net::make_ip_packet(header, payload), device->GetMtu(), ++last_id_)) {
    if (recorder.packet_sent(host_.now(), host_.id(), envelope, piece.size())) {
      recorder.capture(host_.now(), piece);
    }
    const auto packet = to_packet(piece);
    set_envelope(*packet, envelope);
    set_damage(*packet, damage);
    device->Send(packet, device->GetBroadcast(), kEtherTypeIpv6);
  }
}

std::optional<Bytes> Ipv6Layer::receive(Bytes packet, const Envelope& envelope) {
  const net::IpHeader ip = net::parse_ip(packet).value_or(net::IpView{}).header;
  if (host_.is_down() || !owns(ip.destination)) {
    if (ip.offset == 0) {
      host_.drop(envelope, host_.is_down() ? drops::kReceiverDown : drops::kNoRoute);
    }
    return std::nullopt;
  }
  host_.context().recorder.packet_received(host_.now(), host_.id(), envelope, packet.size());
  if (!ip.is_fragment()) return packet;

  const std::pair key(ip.source, ip.id);
  std::optional<Bytes> whole = reassembler_.add(std::move(packet), host_.now());
  if (whole) {
    unfinished_.erase(key);
  } else if (Timer& timer = unfinished_[key]; !timer.running()) {
    timer.start(host_, net::Reassembler::kTimeout, [this, key, envelope] {
      host_.drop(envelope, drops::kIncomplete6);
      unfinished_.erase(std::pair(key));
    });
  }
  return whole;
}

}  // namespace imsreg::sim::stack
