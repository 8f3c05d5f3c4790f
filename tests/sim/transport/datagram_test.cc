#include "tests/sim/transport/bench.h"
#include "tests/support/fake_host.h"

namespace imsreg::test {
namespace {

class Engine : public OnEachFabric {};
INSTANTIATE_TEST_SUITE_P(Fabric, Engine, each_fabric());

class Datagram : public OnEachFabric {};
INSTANTIATE_TEST_SUITE_P(Fabric, Datagram, each_fabric());

TEST_P(Datagram, TakesTheUeLinksDelayAndOneSerialisationWithOrWithoutANat) {
  Bench bench(R"("duration": 3, "nats": [{"name": "home"}], "ues": [
      {"name": "a", "link": {"delay": "7ms", "rate": 1000000}},
      {"name": "b", "link": {"delay": "7ms", "rate": 1000000}, "nat": "home"}])");
  bench.at(1s, [&] { bench["a"].send(bench["pcscf"].endpoint(), 95); });
  bench.at(2s, [&] { bench["b"].send(bench["pcscf"].endpoint(), 95); });
  bench.run();
  // 95 + 8 (UDP) + 20 (IP) + 2 (PPP) bytes are 1000 bits.
  EXPECT_EQ(bench["pcscf"].heard.at(0).at, 1s + 7ms + 1ms);
  EXPECT_EQ(bench["pcscf"].heard.at(1).at, 2s + 7ms + 1ms);
  EXPECT_EQ(bench["pcscf"].heard.at(1).subject, Subject{1});
}

TEST_P(Datagram, IsFragmentedOnlyAboveTheMtuOfTheUesLink) {
  Bench bench(R"("duration": 2, "ues": [{"name": "a", "link": {"mtu": 600}},
                                        {"name": "b", "link": {"mtu": 9000}}],
                 "expect": [{"figure": "packets", "equals": 7}])");
  bench.at(1s, [&] {
    for (const std::size_t size : {600 - 28, 600 - 27}) {
      bench["a"].send(bench["pcscf"].endpoint(), size);
      bench["pcscf"].send(bench["a"].endpoint(), size);
    }
    bench["pcscf"].send(bench["b"].endpoint(), 9000 - 28);
  });
  bench.run();
  EXPECT_EQ(bench["pcscf"].heard.at(1).bytes, Bytes(573, 1));
  EXPECT_EQ(bench["a"].heard.at(1).bytes, Bytes(573, 1));
  EXPECT_EQ(bench["b"].heard.at(0).bytes.size(), 8972U);
}

TEST_P(Datagram, FragmentsOfTwoUesBehindOneNatDoNotMix) {
  Bench bench(R"("duration": 2, "nats": [{"name": "n", "ues_per_device": 8}],
      "ues": [{"name": "g", "count": 8, "nat": "n", "link": {"jitter": "5ms"}}])");
  bench.at(1s, [&] {
    for (std::size_t i = 1; i <= 8; ++i) {
      bench[cat("g-", i)].send(bench["pcscf"].endpoint(), 4000 + i);
    }
  });
  bench.run();
  ASSERT_EQ(bench["pcscf"].heard.size(), 8U);
  for (const Probe::Heard& heard : bench["pcscf"].heard) {
    EXPECT_EQ(heard.bytes.size(), 4001 + static_cast<std::size_t>(heard.subject));
  }
}

TEST_P(Datagram, OneThatLacksFragmentsIsReportedAndNotAnsweredWithIcmp) {
  // Of its 40 fragments, all or none are lost once in 2^39 seeds.
  Bench bench(R"("duration": 40, "ues": [{"name": "a", "link": {"loss": 0.5}}], "expect": [
      {"trace": {"event": "drop", "node": "a", "peer": "pcscf", "reason": "link_loss"}},
      {"trace": {"event": "drop", "node": "pcscf", "peer": "a", "ue": "a", "method": "Binding",
                 "reason": "incomplete"}, "after": 31, "equals": 1},
      {"figure": "packets", "equals": 40}])");
  bench.at(1s, [&] { bench["a"].send(bench["pcscf"].endpoint(), 40 * 1480 - 8); });
  bench.run();
  EXPECT_TRUE(bench["pcscf"].heard.empty());
}

TEST_P(Datagram, EveryOneThatCannotArriveIsADrop) {
  Bench bench(R"("duration": 2, "ues": [{"name": "a", "nat": "n"}], "nats": [{"name": "n"}],
      "expect": [{"trace": {"event": "drop", "node": "pcscf", "reason": "no_route"}, "equals": 7},
                 {"trace": {"event": "drop", "node": "icscf", "reason": "no_route"}, "equals": 1},
                 {"figure": "drops.no_mapping", "equals": 1},
                 {"figure": "drops.malformed", "equals": 1}])");
  Probe& pcscf = bench["pcscf"];
  bench.at(1s, [&] {
    for (const auto* address : {"198.51.100.77", "255.255.255.255", "224.0.0.1", "127.0.0.1",
                                "2001:db8::1", "192.0.2.1", "10.0.0.1", "198.18.0.1"}) {
      pcscf.send({ip(address), kPort}, 10);
    }
    pcscf.send({bench["icscf"].endpoint().address, kPort + 1}, 10);
    pcscf.send(bench["icscf"].endpoint(), 65535 - 27);
    pcscf.send(bench["icscf"].endpoint(), 65535 - 28);
  });
  bench.run();
  ASSERT_EQ(bench["icscf"].heard.size(), 1U);
  EXPECT_EQ(bench["icscf"].heard[0].bytes.size(), 65507U);
}

TEST_P(Datagram, AQueueHoldsASecondOfItsLink) {
  // One packet of 1000 bytes is on the link and 250 wait.
  Bench bench(R"("duration": 3, "ues": [{"name": "a", "link": {"rate": 2000000}}],
                 "expect": [{"figure": "drops.queue_full", "equals": 9}])");
  bench.at(1s, [&] {
    for (int i = 0; i < 260; ++i) bench["a"].send(bench["pcscf"].endpoint(), 970);
  });
  bench.run();
  EXPECT_EQ(bench["pcscf"].heard.size(), 251U);
}

TEST_P(Datagram, TransitGoesRoundANodeThatIsDown) {
  Bench bench(R"("duration": 5, "ues": [{"name": "a"}],
      "links": [{"between": ["scscf", "hss"], "delay": "50ms"}],
      "expect": [{"trace": {"event": "drop", "node": "icscf", "reason": "node_down"}, "equals": 1},
                 {"figure": "drops.no_route", "equals": 1}])");
  for (const Time time : {1s, 2s, 3s, 4s}) {
    bench.at(time, [&] { bench["pcscf"].send(bench["hss"].endpoint(), 95); });
  }
  bench.at(2s + 1us, [&] { bench.set_down("icscf", true); });
  bench.at(3500ms, [&] { bench.set_down("scscf", true); });
  bench.run();
  ASSERT_EQ(bench["hss"].heard.size(), 2U);
  EXPECT_EQ(bench["hss"].heard[0].at, 1s + 2 * (1ms + 1us));
  EXPECT_EQ(bench["hss"].heard[1].at, 3s + 51ms + 2us);
}

TEST_P(Datagram, ProcessingDelayIsALatencyAndARestartLosesWhatWaits) {
  Bench bench(R"("duration": 5, "ues": [{"name": "a"}],
      "icscfs": [{"name": "icscf", "processing_delay": "300ms"}],
      "expect": [{"trace": {"event": "drop", "node": "icscf", "t": 1.45}, "equals": 1}])");
  for (const Time time : {1000ms, 1100ms, 1200ms, 2000ms}) {
    bench.at(time, [&] { bench["pcscf"].send(bench["icscf"].endpoint(), 95); });
  }
  bench.at(1450ms, [&] { bench["icscf"].host.restart(); });
  bench.run();
  std::vector<Time> times;
  for (const Probe::Heard& heard : bench["icscf"].heard) times.push_back(heard.at - 1ms - 1us);
  EXPECT_EQ(times, (std::vector<Time>{1300ms, 1400ms, 2300ms}));
}

TEST_P(Datagram, OverIpv6IsFragmentedAboveTheMtuAndMissedAfterAMinute) {
  // 1280 bytes hold 1232 of UDP's payload, or 1232 of a fragment's. One packet, then two, both
  // ways; then 40, of which all or none are lost once in 2^39 seeds.
  Bench bench(R"("duration": 70, "ues": [{"name": "a", "ip": 6, "link": {"mtu": 1280}},
      {"name": "b", "ip": 6, "link": {"mtu": 1280, "loss": 0.5}}], "expect": [
      {"figure": "packets", "equals": 46},
      {"trace": {"event": "drop", "node": "pcscf", "ue": "b"}, "after": 61, "equals": 1},
      {"trace": {"event": "drop", "ue": "a"}, "equals": 0}])");
  Probe& pcscf = bench["pcscf"];
  const net::Endpoint pcscf6{bench.context.directory.address6(pcscf.host.id()), kPort};
  bench.at(1s, [&] {
    for (const std::size_t size : {1232, 1233}) {
      bench["a"].send(pcscf6, size);
      const net::Endpoint to = bench["a"].endpoint();
      send_udp(pcscf.host, {Protocol::stun, "Binding", 0, to.address}, pcscf6, to, Bytes(size, 1));
    }
    bench["b"].send(pcscf6, 40 * 1232 - 8);
  });
  bench.run();
  ASSERT_EQ(pcscf.heard.size(), 2U);
  EXPECT_EQ(pcscf.heard[1].bytes, Bytes(1233, 1));
  EXPECT_EQ(bench["a"].heard.at(1).bytes, Bytes(1233, 1));
}

constexpr std::string_view kPlain = R"("duration": 5, "ues": [{"name": "a"}])";

TEST_P(Engine, RunsToTheLastInstantAndNoFurther) {
  Bench bench(kPlain);
  std::vector<Time> times;
  for (const Time time : {Time(0s), Time(5s), 5s + 1ns}) {
    bench.at(time, [&] { times.push_back(bench.context.now()); });
  }
  bench.run();
  EXPECT_EQ(times, (std::vector<Time>{0s, 5s}));
}

TEST_P(Engine, AModelsExceptionLeavesTheRun) {
  Bench bench(kPlain);
  bench["pcscf"].on_heard = [](const Probe::Heard&) { throw std::domain_error("model"); };
  bench.at(1s, [&] { bench["a"].send(bench["pcscf"].endpoint(), 3000); });
  EXPECT_THROW(bench.run(), std::domain_error);
}

TEST_P(Engine, CanBeInterruptedWhileTimeStandsStill) {
  int polls = 0;
  Bench bench(kPlain, [&](Time now) { return now < 1s || ++polls < 3; });
  Timer timer;
  const std::function<void()> spin = [&] { timer.start(bench["a"].host, 0s, spin); };
  bench.at(1s, spin);
  EXPECT_THROW(bench.run(), sim::Interrupted);
  EXPECT_EQ(bench.context.now(), 1s);
}

}  // namespace
}  // namespace imsreg::test
