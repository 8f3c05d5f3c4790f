#pragma once

#include <ns3/event-id.h>
#include <ns3/ipv4-address.h>
#include <ns3/ipv4-route.h>
#include <ns3/nstime.h>
#include <ns3/packet.h>
#include <ns3/version-defines.h>

#include <type_traits>

#include "models/base/time.h"
#include "models/net/address.h"

// Between our types and ns-3's, and all that differs between ns-3's releases.
namespace imsreg::sim::stack {

// How Ipv4RoutingProtocol::RouteInput takes its callbacks.
template <typename Callback>
using RouteInputArgument = std::conditional_t<(NS3_VERSION_MINOR >= 39), const Callback&, Callback>;

inline constexpr std::uint16_t kEtherTypeIpv4 = 0x0800;
inline constexpr std::uint16_t kEtherTypeIpv6 = 0x86dd;

// A down target for a protocol whose packets are to go nowhere. ns-3 fixes its signature.
// NOLINTBEGIN(performance-unnecessary-value-param)
inline void send_nowhere(ns3::Ptr<ns3::Packet> /*packet*/, ns3::Ipv4Address /*source*/,
                         ns3::Ipv4Address /*destination*/, std::uint8_t /*protocol*/,
                         ns3::Ptr<ns3::Ipv4Route> /*route*/) {}
// NOLINTEND(performance-unnecessary-value-param)

inline bool is_pending(const ns3::EventId& event) { return !event.IsExpired(); }

inline ns3::Time to_ns3(Duration duration) { return ns3::NanoSeconds(duration.count()); }
inline Duration from_ns3(const ns3::Time& time) { return Duration(time.GetNanoSeconds()); }

// Only for IPv4.
inline ns3::Ipv4Address to_ns3(const net::Address& address) {
  return ns3::Ipv4Address(read_be<4>(address.bytes(), 0));
}
inline net::Address from_ns3(ns3::Ipv4Address address) { return net::Address::v4(address.Get()); }

inline ns3::Ptr<ns3::Packet> to_packet(ByteView bytes) {
  return ns3::Create<ns3::Packet>(bytes.data(), static_cast<std::uint32_t>(bytes.size()));
}
inline Bytes bytes_of(const ns3::Packet& packet) {
  Bytes bytes(packet.GetSize());
  packet.CopyData(bytes.data(), packet.GetSize());
  return bytes;
}

}  // namespace imsreg::sim::stack
