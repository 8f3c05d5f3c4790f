#include <gtest/gtest.h>

#include "models/net/checksum.h"
#include "models/net/fragments.h"
#include "tests/models/nat/nat_bench.h"

namespace imsreg::nat {
namespace {

using net::Endpoint;
using test::kAlice;
using test::kBob;
using test::kServer;

// RFC 793 3.1.
constexpr std::uint8_t kSyn = 0x02;
constexpr std::uint8_t kSynAck = 0x12;
constexpr std::uint8_t kAck = 0x10;
constexpr std::uint8_t kFinAck = 0x11;
constexpr std::uint8_t kRst = 0x04;

const Endpoint kServersOtherPort{kServer.address, 5062};
const Endpoint kSecondServer{test::ip("198.51.100.2"), 5060};

Bytes segment(const Endpoint& source, const Endpoint& destination, std::uint8_t flags,
              std::uint16_t size = 20) {
  Bytes bytes(size, 0x5a);
  write_be<2>(bytes, 0, source.port);
  write_be<2>(bytes, 2, destination.port);
  bytes[12] = 0x50;
  bytes[13] = flags;
  write_be<2>(bytes, 16, 0);
  Octets<4> protocol_and_length{0, 6};
  write_be<2>(protocol_and_length, 2, size);
  write_be<2>(bytes, 16,
              net::checksum({source.address.bytes(), destination.address.bytes(),
                             protocol_and_length, bytes}));
  return bytes;
}

Bytes tcp_packet(const Endpoint& source, const Endpoint& destination, ByteView bytes) {
  return net::make_ip_packet({source.address, destination.address, net::IpProtocol::tcp}, bytes);
}

// The timeouts are 600 s when established, and otherwise 60 s.
struct TcpBench : test::NatBench {
  using NatBench::NatBench;

  std::optional<Endpoint> out(std::uint8_t flags, const Endpoint& to = kServer,
                              const Endpoint& from = kAlice) {
    outside.clear();
    device.from_inside(tcp_packet(from, to, segment(from, to, flags)));
    if (outside.empty()) return std::nullopt;
    return test::read_packet(outside.front()).source;
  }
  std::optional<Endpoint> in(std::uint8_t flags, const Endpoint& to,
                             const Endpoint& from = kServer) {
    inside.clear();
    device.from_outside(tcp_packet(from, to, segment(from, to, flags)));
    if (inside.empty()) return std::nullopt;
    return test::read_packet(inside.front()).destination;
  }
  Endpoint establish(const Endpoint& to = kServer) {
    const Endpoint mapped = out(kSyn, to).value();
    in(kSynAck, mapped, to);
    out(kAck, to);
    return mapped;
  }
  void expect_to_end_at(Time end, const Endpoint& mapped) {
    host.run_until(end - 1ns);
    const std::size_t reports = host.mappings.size();
    EXPECT_EQ(device.would_admit(net::IpProtocol::tcp, kServer, mapped), kAlice);
    host.run_until(end);
    ASSERT_EQ(host.mappings.size(), reports + 1);
    EXPECT_EQ(host.mappings.back().cause.clause, "RFC 5382 5");
    EXPECT_FALSE(device.would_admit(net::IpProtocol::tcp, kServer, mapped));
  }
};

TEST(NatTcp, AnEstablishedConnectionLastsFromItsLastSegmentEitherWay) {
  TcpBench nat;
  const Endpoint mapped = nat.establish();
  nat.host.run_until(600s - 1ns);
  EXPECT_EQ(nat.out(kAck), mapped);
  nat.host.run_until(1000s);
  EXPECT_EQ(nat.in(kAck, mapped), kAlice);
  nat.expect_to_end_at(1600s, mapped);
  EXPECT_EQ(nat.host.timers().size(), 0);

  EXPECT_FALSE(nat.out(kAck));
  EXPECT_FALSE(nat.in(kAck, mapped));
  EXPECT_FALSE(nat.in(kSyn, mapped));
  EXPECT_EQ(nat.take_drops(), std::vector(3, DropReason::no_mapping));
  EXPECT_EQ(nat.device.mapping_count(), 0);
}

TEST(NatTcp, OpeningIsTransitoryUntilBothHaveAcknowledged) {
  TcpBench unanswered;
  unanswered.expect_to_end_at(60s, unanswered.out(kSyn).value());

  TcpBench half;
  const Endpoint mapped = half.out(kSyn).value();
  half.host.run_until(10s);
  EXPECT_EQ(half.in(kSynAck, mapped), kAlice);
  half.expect_to_end_at(70s, mapped);
}

TEST(NatTcp, BothEndsMayOpenAtOnce) {
  TcpBench nat;
  const Endpoint mapped = nat.out(kSyn).value();
  EXPECT_EQ(nat.in(kSyn, mapped), kAlice);
  EXPECT_EQ(nat.out(kSynAck), mapped);
  EXPECT_EQ(nat.in(kSynAck, mapped), kAlice);
  nat.expect_to_end_at(600s, mapped);
}

TEST(NatTcp, ClosingTakesAFinEachWayOrAReset) {
  TcpBench half;
  Endpoint mapped = half.establish();
  half.out(kFinAck);
  half.expect_to_end_at(600s, mapped);

  for (const bool reset : {false, true}) {
    TcpBench nat;
    mapped = nat.establish();
    nat.host.run_until(100s);
    if (!reset) nat.out(kFinAck);
    EXPECT_EQ(nat.in(reset ? kRst : kFinAck, mapped), kAlice);
    nat.expect_to_end_at(160s, mapped);
  }
}

TEST(NatTcp, AClosedConnectionsPortsCanBeUsedAgain) {
  TcpBench nat;
  const Endpoint mapped = nat.establish();
  nat.out(kRst);
  nat.host.run_until(10s);
  EXPECT_EQ(nat.establish(), mapped);
  nat.expect_to_end_at(610s, mapped);
}

TEST(NatTcp, ConnectionsShareAMappingAsTheBehaviourSays) {
  for (const Dependence mapping : {Dependence::endpoint_independent, Dependence::address_dependent,
                                   Dependence::address_and_port_dependent}) {
    TcpBench nat({.mapping = mapping});
    const Endpoint first = nat.establish();
    EXPECT_EQ(nat.establish(kServersOtherPort) == first,
              mapping != Dependence::address_and_port_dependent);
    EXPECT_EQ(nat.establish(kSecondServer) == first, mapping == Dependence::endpoint_independent);
    EXPECT_NE(nat.out(kSyn, kServer, kBob).value(), first);
  }
}

TEST(NatTcp, APortIsFreeWhenItsLastConnectionHasEnded) {
  TcpBench nat({.first_port = 2000, .last_port = 2000});
  const Endpoint mapped = nat.establish();
  nat.host.run_until(100s);
  nat.establish(kSecondServer);
  nat.expect_to_end_at(600s, mapped);
  nat.host.run_until(700s - 1ns);
  EXPECT_FALSE(nat.out(kSyn, kServer, kBob));
  EXPECT_EQ(nat.take_drops(), std::vector{DropReason::no_ports});
  nat.host.run_until(700s);
  EXPECT_EQ(nat.out(kSyn, kServer, kBob), mapped);
}

TEST(NatTcp, ASynFromOutsideIsFilteredAsTheBehaviourSays) {
  for (const Dependence filtering :
       {Dependence::endpoint_independent, Dependence::address_dependent,
        Dependence::address_and_port_dependent}) {
    TcpBench nat({.filtering = filtering});
    const Endpoint mapped = nat.establish();
    const bool admitted = nat.in(kSyn, mapped, kServersOtherPort).has_value();
    EXPECT_EQ(admitted, filtering != Dependence::address_and_port_dependent);
    EXPECT_EQ(nat.in(kSyn, mapped, kSecondServer).has_value(),
              filtering == Dependence::endpoint_independent);
    for (const DropReason reason : nat.take_drops()) EXPECT_EQ(reason, DropReason::filtered);
    EXPECT_EQ(nat.out(kSynAck, kServersOtherPort) == mapped, admitted);
  }
}

TEST(NatTcp, HasPortsOfItsOwn) {
  TcpBench nat({.first_port = 2000, .last_port = 2000});
  const Endpoint mapped = nat.establish();
  EXPECT_FALSE(nat.reply(mapped));
  EXPECT_EQ(nat.send(kBob), mapped);
  EXPECT_EQ(nat.reply(mapped), kBob);
  EXPECT_EQ(nat.in(kAck, mapped), kAlice);
}

TEST(NatTcp, TheChecksumIsRightInAnyFragments) {
  const auto joined = [](const std::vector<Bytes>& pieces) {
    net::Reassembler reassembler;
    std::optional<Bytes> whole;
    for (const Bytes& piece : pieces) whole = reassembler.add(piece, 0s);
    return test::read_packet(whole.value()).payload;
  };
  const auto backwards = [](const Endpoint& from, const Endpoint& to, std::size_t mtu) {
    auto pieces = net::fragment(tcp_packet(from, to, segment(from, to, kAck, 1401)), mtu);
    std::reverse(pieces.begin(), pieces.end());
    return pieces;
  };
  for (const std::size_t mtu : {68, 576, 1500}) {
    TcpBench nat;
    const Endpoint mapped = nat.establish();
    nat.inside.clear();
    nat.outside.clear();
    for (const Bytes& piece : backwards(kAlice, kServer, mtu)) nat.device.from_inside(piece);
    for (const Bytes& piece : backwards(kServer, mapped, mtu)) nat.device.from_outside(piece);
    EXPECT_EQ(joined(nat.outside), segment(mapped, kServer, kAck, 1401));
    EXPECT_EQ(joined(nat.inside), segment(kServer, kAlice, kAck, 1401));
  }
}

TEST(NatTcp, HairpinsWithThePublicSource) {
  TcpBench nat({.filtering = Dependence::endpoint_independent});
  const Endpoint alice = nat.establish();
  const Endpoint bob = nat.out(kSyn, kServer, kBob).value();
  nat.inside.clear();
  EXPECT_FALSE(nat.out(kSyn, bob));
  EXPECT_EQ(test::read_packet(nat.inside.at(0)).payload, segment(alice, kBob, kSyn));
}

TEST(NatTcp, DropsAHeaderThatIsCutShortOrHasAWrongLength) {
  TcpBench nat;
  Bytes syn = segment(kAlice, kServer, kSyn);
  nat.device.from_inside(tcp_packet(kAlice, kServer, ByteView(syn).first(19)));
  for (const std::uint8_t words : {0x40, 0x60}) {
    syn[12] = words;
    nat.device.from_inside(tcp_packet(kAlice, kServer, syn));
  }
  EXPECT_EQ(nat.take_drops(), std::vector(3, DropReason::malformed));
  EXPECT_EQ(nat.device.mapping_count(), 0);
}

}  // namespace
}  // namespace imsreg::nat
