#include "tests/sim/transport/bench.h"

namespace imsreg::test {
namespace {

class Stream : public OnEachFabric {};
INSTANTIATE_TEST_SUITE_P(Fabric, Stream, each_fabric());

// The S-CSCF connects to the HSS at 1 ms.
struct Connected : Bench {
  explicit Connected(std::string_view keys = R"("seed": 1)")
      : Bench(cat(R"("duration": 600, "ues": [{"name": "g", "count": 4}], )", keys)) {
    at(1ms, [this] { connect(); });
  }
  void connect() { stream = client.host.connect(server.endpoint()); }

  Probe& client = (*this)["scscf"];
  Probe& server = (*this)["hss"];
  StreamId stream = StreamId::none;
};

// Every byte of a message is the number of its UE.
void write_for(Probe& probe, StreamId stream, std::uint8_t ue, std::size_t size) {
  const SubjectScope scope(probe.host, Subject{ue});
  probe.write(stream, Bytes(size, ue));
}

std::size_t bytes_heard(const Probe& probe) {
  std::size_t total = 0;
  for (const Probe::Heard& heard : probe.heard) {
    total += heard.bytes.size();
    EXPECT_EQ(heard.bytes, Bytes(heard.bytes.size(), static_cast<std::uint8_t>(heard.subject)));
  }
  return total;
}

TEST_P(Stream, BuffersWithoutLimitAndKeepsEachByteUnderItsSubject) {
  Connected net(R"("links": [{"between": ["scscf", "hss"], "loss": 0.02, "jitter": "1ms"}])");
  net.at(10s, [&] {
    for (int i = 0; i < 400; ++i) write_for(net.client, net.stream, i % 4, 300);
    write_for(net.client, net.stream, 1, 200'000);
  });
  net.run();
  EXPECT_EQ(bytes_heard(net.server), 400U * 300 + 200'000);
}

TEST_P(Stream, CloseDeliversWhatWasWrittenAndThenTellsThePeer) {
  Connected net;
  net.at(1s, [&] {
    write_for(net.client, net.stream, 0, 50'000);
    net.client.host.close(net.stream);
  });
  net.run();
  EXPECT_EQ(bytes_heard(net.server), 50'000U);
  ASSERT_EQ(net.server.closed_at.size(), 1U);
  EXPECT_LT(net.server.closed_at[0], 2s);
  EXPECT_TRUE(net.client.closed_at.empty());
}

TEST_P(Stream, ClosingTowardsADeadPeerFallsSilent) {
  Connected net(R"("expect": [{"trace": {"event": "drop"}, "after": 12, "equals": 0}])");
  net.at(1s, [&] {
    net.set_down("hss", true);
    net.client.host.close(net.stream);
  });
  net.run();
  EXPECT_TRUE(net.server.closed_at.empty());
}

TEST_P(Stream, ARestartResetsThePeerAtOnce) {
  Connected net;
  net.at(1s, [&] { net.server.host.restart(); });
  net.run();
  ASSERT_EQ(net.client.closed_at.size(), 1U);
  EXPECT_LT(net.client.closed_at[0], 1002ms);
  EXPECT_TRUE(net.server.closed_at.empty());
}

TEST_P(Stream, ARestartWhileDownResetsThePeerOnComingUp) {
  Connected net;
  net.at(1s, [&] { net.set_down("hss", true); });
  net.at(2s, [&] { net.server.host.restart(); });
  net.at(100s, [&] { net.set_down("hss", false); });
  net.run();
  ASSERT_EQ(net.client.closed_at.size(), 1U);
  EXPECT_EQ(std::chrono::floor<std::chrono::milliseconds>(net.client.closed_at[0]), 100s + 1ms);
}

TEST_P(Stream, APeerThatMissedTheResetLearnsOfItWhenItSends) {
  Connected net(R"("expect": [{"trace": {"event": "drop", "node": "hss", "reason": "no_route"}}])");
  net.at(1s, [&] { net.set_down("scscf", true); });
  net.at(2s, [&] { net.server.host.restart(); });
  net.at(3s, [&] { net.set_down("scscf", false); });
  net.at(4s, [&] { write_for(net.client, net.stream, 0, 100); });
  net.run();
  ASSERT_EQ(net.client.closed_at.size(), 1U);
  EXPECT_EQ(std::chrono::floor<std::chrono::milliseconds>(net.client.closed_at[0]), 4002ms);
}

TEST_P(Stream, WhatAnOutageHeldBackGoesOutAsSoonAsItEnds) {
  Connected net;
  net.at(1s, [&] { net.set_down("hss", true); });
  net.at(2s, [&] { write_for(net.client, net.stream, 0, 100); });
  net.at(2s, [&] { net["icscf"].host.connect(net.server.endpoint()); });
  net.at(40s, [&] { net.set_down("hss", false); });
  net.at(40s + 5ms, [&] {
    EXPECT_EQ(bytes_heard(net.server), 100U);
    EXPECT_EQ(net["icscf"].open.size(), 1U);
  });
  net.run();
}

TEST_P(Stream, ALongOutageEndsItAndAnAttemptToConnectFails) {
  Connected net;
  net.at(1s, [&] { net.set_down("hss", true); });
  net.at(2s, [&] { write_for(net.client, net.stream, 0, 100); });
  net.at(200s, [&] { net.connect(); });
  net.run();
  EXPECT_EQ(net.client.closed_at.size(), 2U);
  EXPECT_TRUE(net.client.open.empty());
}

TEST_P(Stream, AListenerWhoseFirstSegmentIsAResetGoesOnListening) {
  Connected net;
  net.at(0s, [&] { net.set_down("hss", true); });
  net.at(100ms, [&] {
    net.server.host.set_down(false);  // Without the retransmission that `up` brings.
    net.client.host.close(net.stream);
  });
  net.at(100s, [&] { net.connect(); });
  net.run();
  EXPECT_EQ(net.server.open.size(), 1U);
}

// TCP's rarer paths are walked here at random; ns-3's is built without its assertions. On each
// connection, what is heard must be the beginning of what was written.
void storm(std::uint64_t seed) {
  SCOPED_TRACE(seed);
  Connected net(cat(R"("seed": )", seed, R"(, "links": [{"between": ["scscf", "hss"], "mtu": 600,
      "jitter": "3ms", "loss": )",
                    seed % 3 == 0 ? "0.3" : "0.05", R"(}],
      "hss": [{"name": "hss", "processing_delay": )",
                    seed % 2 == 0 ? "0" : "0.004", R"(}],
      "faults": [{"do": "duplicate", "by": "2ms", "until": 20}, {"do": "corrupt", "after": 20,
                  "times": 9}, {"do": "delay", "by": "1.5s", "after": 30, "times": 9}])"));
  Random random(seed);
  std::map<std::pair<Probe*, StreamId>, std::uint8_t> written;
  const auto act = [&] {
    Probe& probe = random.next() % 2 == 0 ? net.client : net.server;
    const std::uint64_t choice = random.next() % 100;
    if (choice < 2) return probe.host.restart();
    if (choice < 4 || probe.host.is_down()) {
      return sim::set_down(net.network, probe.host.id(), !probe.host.is_down());
    }
    if (choice < 8) return net.connect();
    if (probe.open.empty()) return;
    const StreamId stream = probe.open[random.next() % probe.open.size()];
    for (std::uint64_t i = random.next() % 4; i < 4; ++i) {
      Bytes message(random.between(1, 900));
      for (std::uint8_t& byte : message) byte = written[{&probe, stream}]++;
      probe.write(stream, message);
    }
    if (choice > 96) {
      probe.host.close(stream);
      std::erase(probe.open, stream);
    }
  };
  for (int i = 0; i < 300; ++i) net.at(random.between(1s, 60s), act);
  net.run();
  for (const Probe* probe : {&net.client, &net.server}) {
    std::map<StreamId, std::uint8_t> next;
    for (const Probe::Heard& heard : probe->heard) {
      for (const std::uint8_t byte : heard.bytes) ASSERT_EQ(byte, next[heard.stream]++);
    }
    EXPECT_FALSE(next.empty());
  }
}

TEST_P(Stream, SurvivesAStormOfLossRestartsAndCloses) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) storm(seed);
}

}  // namespace
}  // namespace imsreg::test
