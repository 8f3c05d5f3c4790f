#include <gtest/gtest.h>

#include <set>

#include "tests/models/nat/nat_bench.h"

namespace imsreg::nat {
namespace {

using net::Endpoint;
using test::kAlice;
using test::kBob;
using test::kPublic;
using test::kServer;
using test::NatBench;

constexpr std::array kBehaviours{Dependence::endpoint_independent, Dependence::address_dependent,
                                 Dependence::address_and_port_dependent};
const net::Address kSecond = test::ip("192.0.2.2");
const Endpoint kOtherPort{kServer.address, 4500};
const Endpoint kOtherServer{test::ip("198.51.100.2"), 5060};

TEST(NatMapping, IsReusedAsItsBehaviourSays) {
  for (const Dependence mapping : kBehaviours) {
    NatBench nat({.mapping = mapping});
    const Endpoint first = nat.send();
    EXPECT_EQ(first.address, kPublic);
    EXPECT_EQ(nat.send(), first);
    EXPECT_EQ(nat.send(kAlice, kOtherPort) == first,
              mapping != Dependence::address_and_port_dependent);
    EXPECT_EQ(nat.send(kAlice, kOtherServer) == first, mapping == Dependence::endpoint_independent);
    EXPECT_NE(nat.send(kBob), first);
    EXPECT_NE(nat.send({kAlice.address, 4500}), first);
  }
}

TEST(NatFiltering, AdmitsAsItsBehaviourSays) {
  for (const Dependence filtering : kBehaviours) {
    NatBench nat({.filtering = filtering});
    const Endpoint mapped = nat.send();
    nat.send(kBob, kOtherServer);
    EXPECT_EQ(nat.reply(mapped), kAlice);
    EXPECT_EQ(nat.reply(mapped, kOtherPort).has_value(),
              filtering != Dependence::address_and_port_dependent);
    EXPECT_EQ(nat.reply(mapped, kOtherServer).has_value(),
              filtering == Dependence::endpoint_independent);
    for (const DropReason reason : nat.take_drops()) EXPECT_EQ(reason, DropReason::filtered);

    nat.send(kAlice, kOtherServer);
    EXPECT_EQ(nat.reply(mapped, kOtherServer), kAlice);
    EXPECT_EQ(nat.reply(mapped), kAlice);
  }
}

TEST(NatTimeout, EndsAMappingAtTheInstantAndFreesIt) {
  NatBench nat;
  const Endpoint mapped = nat.send();
  nat.host.run_until(30s - 1ns);
  EXPECT_EQ(nat.reply(mapped), kAlice);
  ASSERT_EQ(nat.host.mappings.size(), 1);

  nat.host.run_until(30s);
  ASSERT_EQ(nat.host.mappings.size(), 2);
  EXPECT_EQ(nat.host.mappings[0].state, MappingState::created);
  EXPECT_EQ(nat.host.mappings[1].state, MappingState::expired);
  EXPECT_EQ(nat.host.mappings[1].cause.clause, "RFC 4787 4.3");
  for (const MappingChanged& change : nat.host.mappings) {
    EXPECT_EQ(change.inside, kAlice);
    EXPECT_EQ(change.outside, mapped);
  }
  EXPECT_EQ(nat.device.mapping_count(), 0);
  EXPECT_EQ(nat.host.timers().size(), 0);
  EXPECT_FALSE(nat.reply(mapped));
  EXPECT_EQ(nat.take_drops(), std::vector{DropReason::no_mapping});
  EXPECT_NE(nat.send(), mapped);
}

TEST(NatTimeout, CountsFromTheLastPacketOutWithoutTouchingTheTimer) {
  NatBench nat;
  const Endpoint mapped = nat.send();
  nat.host.run_until(20s);
  nat.send();
  EXPECT_EQ(nat.host.timers().next_deadline(), 30s);
  nat.host.run_until(50s - 1ns);
  EXPECT_EQ(nat.reply(mapped), kAlice);
  nat.host.run_until(50s);
  EXPECT_EQ(nat.device.mapping_count(), 0);
}

TEST(NatTimeout, APacketAtTheVeryInstantIsLateEvenIfItBeatsTheTimer) {
  for (const bool outbound : {true, false}) {
    NatBench nat;
    Endpoint mapped;
    bool survived = true;
    Timer earlier;
    earlier.start(nat.host, 30s, [&] {
      survived = outbound ? nat.send() == mapped : nat.reply(mapped).has_value();
    });
    mapped = nat.send();
    nat.host.run_until(30s);
    EXPECT_FALSE(survived);
    EXPECT_EQ(nat.host.mappings.size(), outbound ? 3 : 2);
  }
}

// The mapping is there just before `end`, and is reported lost at that instant.
void expect_to_end_at(NatBench& nat, Time end) {
  nat.host.run_until(end - 1ns);
  EXPECT_EQ(nat.host.mappings.back().state, MappingState::created);
  nat.host.run_until(end);
  EXPECT_EQ(nat.host.mappings.back().state, MappingState::expired);
}

TEST(NatTimeout, APacketComingInRefreshesOnlyIfTheDeviceSaysSo) {
  for (const Refresh refresh : {Refresh::outbound, Refresh::both}) {
    NatBench nat({.refresh = refresh});
    const Endpoint mapped = nat.send();
    nat.host.run_until(20s);
    nat.reply(mapped);
    nat.host.run_until(25s);
    EXPECT_FALSE(nat.reply(mapped, kOtherServer));  // What is filtered never does.
    expect_to_end_at(nat, refresh == Refresh::both ? 50s : 30s);
  }
}

TEST(NatTimeout, IsAnotherUntilAnAnswerComes) {
  constexpr Timeouts kLongerOnceAnswered{.udp = 180s, .udp_unanswered = 30s};
  NatBench silent({}, kLongerOnceAnswered);
  EXPECT_FALSE(silent.reply(silent.send(), kOtherServer));
  expect_to_end_at(silent, 30s);

  NatBench answered({}, kLongerOnceAnswered);
  const Endpoint mapped = answered.send();
  answered.host.run_until(30s - 1ns);
  answered.reply(mapped);
  expect_to_end_at(answered, 180s);
}

TEST(NatTimeout, AnAnswerCanBringItForward) {
  NatBench nat({}, {.udp = 10s, .udp_unanswered = 30s});
  nat.reply(nat.send());
  expect_to_end_at(nat, 10s);

  const Endpoint mapped = nat.send();
  nat.host.run_until(25s);
  EXPECT_EQ(nat.reply(mapped), kAlice);
  nat.host.run_until(25s);
  EXPECT_EQ(nat.device.mapping_count(), 0);
}

TEST(NatPorts, PreserveKeepsThePortUnlessItIsTaken) {
  NatBench nat({.ports = PortChoice::preserve});
  EXPECT_EQ(nat.send(kAlice).port, 5060);
  const Endpoint bob = nat.send(kBob);
  EXPECT_NE(bob.port, 5060);
  EXPECT_EQ(nat.reply({kPublic, 5060}), kAlice);
  EXPECT_EQ(nat.reply(bob), kBob);
  EXPECT_GE(nat.send({kAlice.address, 0}).port, 1024);
  nat.host.run_until(30s);
  EXPECT_EQ(nat.send(kBob).port, 5060);
}

TEST(NatPorts, SequentialCountsOnPastFreedPortsUntilARestart) {
  NatBench nat({.ports = PortChoice::sequential});
  EXPECT_EQ(nat.send(kAlice).port, 1024);
  EXPECT_EQ(nat.send(kBob).port, 1025);
  nat.host.run_until(30s);
  EXPECT_EQ(nat.send(kAlice).port, 1026);
  nat.device.restart();
  EXPECT_EQ(nat.send(kBob).port, 1024);
}

TEST(NatPorts, RandomDependsOnTheSeedAndNotOnNeighbours) {
  NatBench alone;
  NatBench shared;
  NatBench reseeded;
  reseeded.host.seed = 2;
  shared.send(kBob);
  const Endpoint mapped = alone.send();
  EXPECT_EQ(shared.send(), mapped);
  EXPECT_NE(reseeded.send(), mapped);
}

TEST(NatPorts, RunOutRatherThanBeShared) {
  test::FakeHost host;
  const Config config{.ports = PortChoice::sequential};
  MappingTable table(host, config, std::array{kPublic}, test::kTimeouts);
  const auto from = [&](const Endpoint& source) {
    return table.outbound({.source = source, .destination = kServer});
  };
  for (int port = 1024; port <= 65535; ++port) {
    ASSERT_EQ(std::get<Endpoint>(from({kAlice.address, static_cast<std::uint16_t>(port)})).port,
              port);
  }
  EXPECT_EQ(std::get<Dropped>(from(kBob)).reason, DropReason::no_ports);

  // The search goes round, and steps over the one mapping that is kept alive.
  host.run_until(10s);
  from({kAlice.address, 1024});
  host.run_until(30s);
  EXPECT_EQ(std::get<Endpoint>(from(kBob)).port, 1025);
}

TEST(NatPorts, StayInTheRangeHoweverTheyAreChosen) {
  for (const auto ports : {PortChoice::random, PortChoice::preserve, PortChoice::sequential}) {
    NatBench nat({.ports = ports, .first_port = 2000, .last_port = 2002});
    std::set<int> given;
    for (const std::uint16_t port : {1999, 2003, 2001}) {
      given.insert(nat.send({kAlice.address, port}).port);
    }
    EXPECT_EQ(given, (std::set{2000, 2001, 2002}));
    nat.host.run_until(30s - 1ns);
    nat.device.from_inside(test::udp_packet(kBob, kServer));
    EXPECT_EQ(nat.take_drops(), std::vector{DropReason::no_ports});
    nat.host.run_until(30s);
    EXPECT_TRUE(given.contains(nat.send(kBob).port));
  }
}

TEST(NatPool, PairedKeepsAHostOnItsAddressEvenWhenThatIsFull) {
  NatBench nat({.first_port = 2000, .last_port = 2001}, test::kTimeouts, {kPublic, kSecond});
  EXPECT_EQ(nat.send(kAlice).address, kPublic);
  EXPECT_EQ(nat.send({kAlice.address, 4500}).address, kPublic);
  nat.device.from_inside(test::udp_packet({kAlice.address, 4501}, kServer));
  EXPECT_EQ(nat.take_drops(), std::vector{DropReason::no_ports});
  const Endpoint bob = nat.send(kBob);
  EXPECT_EQ(bob.address, kSecond);
  EXPECT_EQ(nat.reply(bob), kBob);
}

TEST(NatPool, ArbitraryUsesEveryPortOfEveryAddress) {
  NatBench nat({.first_port = 2000, .last_port = 2001, .pooling = Pooling::arbitrary},
               test::kTimeouts, {kPublic, kSecond});
  std::set<Endpoint> given;
  for (std::uint16_t port = 1; port <= 4; ++port) given.insert(nat.send({kAlice.address, port}));
  EXPECT_EQ(given, (std::set<Endpoint>{
                       {kPublic, 2000}, {kPublic, 2001}, {kSecond, 2000}, {kSecond, 2001}}));
  nat.device.from_inside(test::udp_packet(kBob, kServer));
  EXPECT_EQ(nat.take_drops(), std::vector{DropReason::no_ports});
}

TEST(NatPool, ArbitrarySpreadsOneHostEvenly) {
  NatBench nat({.pooling = Pooling::arbitrary}, test::kTimeouts, {kPublic, kSecond});
  int second = 0;
  for (std::uint16_t port = 1; port <= 400; ++port) {
    second += nat.send({kAlice.address, port}).address == kSecond ? 1 : 0;
  }
  EXPECT_NEAR(second, 200, 40);  // Four standard deviations.
}

TEST(NatAddressChange, LosesTheMappingsAndTheOldAddress) {
  NatBench nat({.ports = PortChoice::preserve});
  const Endpoint mapped = nat.send();
  nat.device.change_addresses(std::array{kSecond});
  EXPECT_EQ(nat.host.mappings.back().state, MappingState::expired);
  EXPECT_EQ(nat.host.mappings.back().outside, mapped);
  EXPECT_EQ(nat.host.timers().size(), 0);
  EXPECT_EQ(nat.send(), (Endpoint{kSecond, 5060}));
  EXPECT_FALSE(nat.reply(mapped));
  EXPECT_EQ(nat.reply({kSecond, 5060}), kAlice);
}

TEST(NatQuery, AgreesWithTheFilterAndChangesNothing) {
  NatBench nat({.refresh = Refresh::both});
  const Endpoint mapped = nat.send();
  const auto ask = [&](const Endpoint& from, net::IpProtocol protocol = net::IpProtocol::udp) {
    return nat.device.would_admit(protocol, from, mapped);
  };
  nat.host.run_until(30s - 1ns);
  EXPECT_EQ(ask(kServer), kAlice);
  EXPECT_FALSE(ask(kOtherPort));
  EXPECT_FALSE(ask(kServer, net::IpProtocol::tcp));
  EXPECT_FALSE(ask(kServer, net::IpProtocol::esp));
  EXPECT_FALSE(ask({test::ip("2001:db8::1"), 5060}));
  EXPECT_TRUE(nat.host.drops.empty());
  nat.host.run_until(30s);
  EXPECT_FALSE(ask(kServer));
}

TEST(NatRestart, LosesEveryMappingAndTimer) {
  NatBench nat;
  const Endpoint mapped = nat.send(kAlice);
  nat.send(kBob);
  EXPECT_EQ(nat.device.mapping_count(), 2);
  nat.device.restart();
  EXPECT_EQ(nat.device.mapping_count(), 0);
  EXPECT_EQ(nat.host.timers().size(), 0);
  EXPECT_FALSE(nat.reply(mapped));
  EXPECT_NE(nat.send(kAlice), mapped);
}

TEST(NatRestart, ReportsEachMappingUnderItsOwnUe) {
  struct Recorder : test::FakeHost {
    void report(const Event& event) override {
      if (std::get<MappingChanged>(event).state == MappingState::expired) lost.insert(subject());
    }
    std::set<Subject> lost;
  } host;
  const Config config;
  MappingTable table(host, config, std::array{kPublic}, test::kTimeouts);
  for (const std::uint16_t ue : {1, 2}) {
    const SubjectScope scope(host, Subject{ue});
    table.outbound({.source = {kAlice.address, ue}, .destination = kServer});
  }
  table.restart();
  EXPECT_EQ(host.lost, (std::set{Subject{1}, Subject{2}}));
}

}  // namespace
}  // namespace imsreg::nat
