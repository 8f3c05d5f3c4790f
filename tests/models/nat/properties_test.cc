#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "models/net/fragments.h"
#include "tests/models/nat/nat_bench.h"

namespace imsreg::nat {
namespace {

using net::Endpoint;
using test::kAlice;
using test::kServer;
using test::NatBench;
using test::read_packet;
using test::udp_packet;

// In any order, and all but the last to arrive perhaps twice.
std::vector<Bytes> scattered(const Bytes& packet, Random& random) {
  std::vector<Bytes> pieces = net::fragment(packet, random.between(68, 1500));
  const auto last = pieces.begin() + static_cast<int>(random.between(0, pieces.size() - 1));
  std::iter_swap(last, pieces.end() - 1);
  std::vector<Bytes> order;
  for (std::size_t i = 0; i + 1 < pieces.size(); ++i) {
    for (auto copies = random.between(1, 2); copies > 0; --copies) {
      order.insert(order.begin() + static_cast<int>(random.between(0, order.size())), pieces[i]);
    }
  }
  order.push_back(pieces.back());
  return order;
}

net::Datagram joined(const std::vector<Bytes>& pieces) {
  net::Reassembler reassembler;
  for (const Bytes& piece : pieces) {
    if (const auto whole = reassembler.add(piece, 0s)) return read_packet(*whole);
  }
  return {};
}

RC_GTEST_PROP(NatProperty, ADatagramGoesOutAndComesBackInAnyFragments, (std::uint64_t seed)) {
  Random random(seed);
  Bytes payload(random.between(0, 4000));
  random.fill(payload);
  const Endpoint ue{net::Address::v4(0x0a000000 + random.between(1, 0xffffff)),
                    static_cast<std::uint16_t>(random.next())};
  NatBench nat;
  for (const Bytes& piece : scattered(udp_packet(ue, kServer, payload), random)) {
    nat.device.from_inside(piece);
  }
  const net::Datagram out = joined(nat.outside);
  RC_ASSERT(out.source.address == test::kPublic && out.destination == kServer);
  RC_ASSERT(out.payload == payload);

  for (const Bytes& piece : scattered(udp_packet(kServer, out.source, payload), random)) {
    nat.device.from_outside(piece);
  }
  RC_ASSERT(joined(nat.inside) == (net::Datagram{kServer, ue, net::IpProtocol::udp, payload}));
  RC_ASSERT(nat.host.drops.empty() && nat.host.timers().size() == 1U);
}

RC_GTEST_PROP(NatProperty, AgreesWithAListOfLastPackets, (const std::vector<Octets<2>>& steps)) {
  struct Entry {
    Endpoint mapped;
    Time last;
  };
  NatBench nat({.ports = *rc::gen::element(PortChoice::random, PortChoice::preserve,
                                           PortChoice::sequential)});
  std::map<Endpoint, Entry> live;
  for (const auto& [who, wait] : steps) {
    nat.host.run_for(5s * (wait % 4));
    std::erase_if(live, [&](const auto& e) { return nat.host.now() - e.second.last >= 30s; });
    RC_ASSERT(nat.device.mapping_count() == live.size());

    const Endpoint ue{net::Address::v4(0x0a000002 + who % 5), 5060};
    const Endpoint mapped = nat.send(ue);
    if (live.contains(ue)) RC_ASSERT(live[ue].mapped == mapped);
    live[ue] = {mapped, nat.host.now()};
    for (const auto& entry : live) RC_ASSERT(nat.reply(entry.second.mapped) == entry.first);
  }
}

RC_GTEST_PROP(NatProperty, EveryPacketIsForwardedOrReported, (const std::vector<Bytes>& inputs)) {
  NatBench nat({.filtering = Dependence::endpoint_independent, .ports = PortChoice::preserve});
  for (const Bytes& bytes : inputs) {
    const auto choice = *rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint8_t>());
    const auto bit = [&](int n) { return (choice >> n & 1) != 0; };
    const net::IpHeader header{.source = kAlice.address,
                               .destination = bit(0) ? test::kPublic : kServer.address,
                               .protocol = bit(7) ? net::IpProtocol::tcp : net::IpProtocol::udp,
                               .id = bit(1) ? 1U : 2U,
                               .more_fragments = bit(2),
                               .offset = static_cast<std::uint16_t>(bit(3) ? 8 : 0)};
    const Bytes packet = bit(4) && bit(5) ? bytes : net::make_ip_packet(header, bytes);
    if (bit(6)) {
      nat.device.from_inside(packet);
    } else {
      nat.device.from_outside(packet);
    }
  }
  nat.host.run_for(test::kTimeouts.tcp);
  RC_ASSERT(nat.inside.size() + nat.outside.size() + nat.host.drops.size() == inputs.size());
  RC_ASSERT(nat.host.timers().size() == 0U);
  for (const Bytes& packet : nat.outside) RC_ASSERT(net::parse_ip(packet).has_value());
}

}  // namespace
}  // namespace imsreg::nat
