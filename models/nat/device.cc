#include "models/nat/device.h"

#include <utility>

#include "models/net/checksum.h"
#include "models/net/udp.h"

namespace imsreg::nat {
namespace {

// Fields of the IPv4 header.
constexpr std::size_t kIdAt = 4;
constexpr std::size_t kTtlAt = 8;
constexpr std::size_t kChecksumAt = 10;
constexpr std::size_t kSourceAt = 12;
constexpr std::size_t kDestinationAt = 16;

constexpr Dropped kBadIp{DropReason::malformed,
                         {"RFC 791 3.1", "the IP header's version, length or checksum is wrong"}};
constexpr Dropped kBadUdp{DropReason::malformed,
                          {"RFC 768", "the UDP header is cut short or its length is wrong"}};
constexpr Dropped kTtlExpired{DropReason::no_route,
                              {"RFC 791 3.1", "the packet's time to live ran out at the NAT"}};
constexpr Dropped kNotOurs{
    DropReason::no_route,
    {"RFC 4787 4.1", "a packet from outside gets in only by way of the NAT's public address"}};
constexpr Dropped kIpv6{DropReason::not_translatable,
                        {"RFC 4787 4.1", "this NAT maps IPv4 addresses only"}};
constexpr Dropped kRawEsp{
    DropReason::not_translatable,
    {"RFC 3948 1", "ESP has no ports for a NAT to map, so it passes only inside UDP"}};
constexpr Dropped kNotUdp{DropReason::not_translatable,
                          {"RFC 4787 4.1", "this NAT maps UDP ports only"}};

std::size_t header_size(ByteView packet) { return std::size_t{packet[0] & 0x0fU} * 4; }

// The address and port, as the UDP checksum covers them.
Octets<6> checksummed(const net::Endpoint& endpoint) {
  Octets<6> octets{};
  std::copy_n(endpoint.address.bytes().begin(), 4, octets.begin());
  write_be<2>(octets, 4, endpoint.port);
  return octets;
}

// The checksum is adjusted, not made afresh: the rest of the datagram may be in other fragments,
// and damage must still show at the receiver.
void rewrite_udp(std::span<std::uint8_t> header, Side from, const net::Endpoint& before,
                 const net::Endpoint& after) {
  write_be<2>(header, from == Side::inside ? 0 : 2, after.port);
  const std::uint16_t checksum = read_be<2>(header, net::kUdpChecksumAt);
  if (checksum == 0) return;  // The sender made none.
  net::write_udp_checksum(header,
                          net::update_checksum(checksum, checksummed(before), checksummed(after)));
}

void rewrite_ip(std::span<std::uint8_t> header, Side from, const Rewrite& rewrite) {
  std::copy_n(rewrite.address.bytes().begin(), 4,
              header.subspan(from == Side::inside ? kSourceAt : kDestinationAt).begin());
  write_be<2>(header, kIdAt, rewrite.id);
  write_be<2>(header, kChecksumAt, 0);
  write_be<2>(header, kChecksumAt, net::checksum({header}));
}

}  // namespace

Device::Device(Host& host, const Config& config, net::Address public_address, Duration udp_timeout,
               Output& output)
    : host_(host),
      output_(output),
      udp_(host, config, public_address, udp_timeout),
      fragments_(host) {}

void Device::from_inside(Bytes packet) { receive(Side::inside, std::move(packet)); }

void Device::from_outside(Bytes packet) { receive(Side::outside, std::move(packet)); }

void Device::restart() {
  udp_.restart();
  fragments_.restart();
}

void Device::receive(Side from, Bytes packet) {
  const auto ip = net::parse_ip(packet);
  if (!ip) return host_.report(kBadIp);
  if (const Dropped* drop = refusal(from, ip->header)) return host_.report(*drop);

  if (!ip->header.is_fragment()) {
    const Verdict verdict = translate_udp(from, *ip, packet);
    return forward(from, verdict, std::move(packet));
  }
  FragmentTracker::Released released;
  if (ip->header.offset == 0) {
    const Verdict verdict = translate_udp(from, *ip, packet);
    released = fragments_.add_first(from, *ip, std::move(packet), verdict);
  } else {
    released = fragments_.add_later(from, *ip, std::move(packet));
  }
  for (Bytes& fragment : released.fragments) forward(from, released.verdict, std::move(fragment));
}

// What the IP header alone decides, and so is the same for every fragment.
const Dropped* Device::refusal(Side from, const net::IpHeader& header) const {
  if (header.source.is_v6()) return &kIpv6;
  if (from == Side::outside && header.destination != udp_.public_address()) return &kNotOurs;
  if (header.ttl <= 1) return &kTtlExpired;
  if (header.protocol == net::IpProtocol::esp) return &kRawEsp;
  if (header.protocol != net::IpProtocol::udp) return &kNotUdp;
  return nullptr;
}

// Rewrites the UDP header, and says what is to become of the IP header.
Verdict Device::translate_udp(Side from, const net::IpView& ip, Bytes& packet) {
  const bool readable = ip.header.more_fragments ? ip.payload.size() >= net::kUdpHeaderSize
                                                 : net::parse_udp(ip.payload).has_value();
  if (!readable) return kBadUdp;
  const net::Endpoint source{ip.header.source, read_be<2>(ip.payload, 0)};
  const net::Endpoint destination{ip.header.destination, read_be<2>(ip.payload, 2)};

  const bool outbound = from == Side::inside;
  const auto mapped =
      outbound ? udp_.outbound(source, destination) : udp_.inbound(source, destination.port);
  if (const auto* drop = std::get_if<Dropped>(&mapped)) return *drop;
  const auto& endpoint = std::get<net::Endpoint>(mapped);
  rewrite_udp(std::span(packet).subspan(header_size(packet)), from, outbound ? source : destination,
              endpoint);

  // Two hosts may pick one identification, and outside they have one address. Whole packets are
  // renumbered too, since a later link may fragment them.
  return Rewrite{endpoint.address,
                 outbound ? ++last_id_ : static_cast<std::uint16_t>(ip.header.id)};
}

void Device::forward(Side from, const Verdict& verdict, Bytes packet) {
  if (const auto* drop = std::get_if<Dropped>(&verdict)) return host_.report(*drop);
  // RFC 4787 6: what is sent to the public address turns round, and its hop is counted then.
  const bool hairpin =
      from == Side::inside &&
      net::Address::v4(read_be<4>(packet, kDestinationAt)) == udp_.public_address();
  if (!hairpin) --packet[kTtlAt];
  rewrite_ip(std::span(packet).first(header_size(packet)), from, std::get<Rewrite>(verdict));

  if (hairpin) {
    receive(Side::outside, std::move(packet));
  } else if (from == Side::inside) {
    output_.to_outside(std::move(packet));
  } else {
    output_.to_inside(std::move(packet));
  }
}

}  // namespace imsreg::nat
