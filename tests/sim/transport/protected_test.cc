#include "models/net/checksum.h"
#include "tests/sim/transport/bench.h"
#include "tests/support/fake_host.h"

namespace imsreg::test {
namespace {

class Protected : public OnEachFabric {};
INSTANTIATE_TEST_SUITE_P(Fabric, Protected, each_fabric());

constexpr std::uint8_t kRst = 0x04;

// The second UE connects at 1 s, from an inner address that is not its own.
struct Tunnelled : Bench {
  explicit Tunnelled(std::string_view keys = R"("seed": 1)", std::string_view link = "{}")
      : Bench(cat(R"("duration": 900, "ues": [{"name": "idle"}, {"name": "a", "link": )", link,
                  "}], ", keys)) {
    ue.tunnel_to = pcscf.endpoint().address;
    pcscf.tunnel_to = ue.endpoint().address;
    at(1ms, [this] { listener = pcscf.host.listen_protected(server); });
    at(1s, [this] { connect(); });
  }
  void connect() { stream = ue.host.connect_protected(client, server); }
  void say(std::size_t size) { ue.write(stream, Bytes(size, 1)); }

  Probe& ue = (*this)["a"];
  Probe& pcscf = (*this)["pcscf"];
  net::Endpoint client{ip("198.18.9.9"), 50000};
  net::Endpoint server{pcscf.endpoint().address, 5064};
  StreamId listener = StreamId::none;
  StreamId stream = StreamId::none;
};

std::size_t total_heard(const Probe& probe) {
  std::size_t total = 0;
  for (const Probe::Heard& heard : probe.heard) total += heard.bytes.size();
  return total;
}

std::size_t resets(const Probe& probe) {
  return static_cast<std::size_t>(
      std::count_if(probe.segments.begin(), probe.segments.end(),
                    [](const net::Datagram& segment) { return segment.payload.at(13) & kRst; }));
}

TEST_P(Protected, SegmentsAreRightForTheInnerAddressesAndBelongToTheUe) {
  Tunnelled net;
  net.at(2s, [&] {
    net.say(3001);
    EXPECT_EQ(net.ue.host.local_endpoint(net.stream), net.client);
    EXPECT_EQ(net.pcscf.host.local_endpoint(net.pcscf.open.at(0)), net.server);
    EXPECT_EQ(net.pcscf.host.local_endpoint(net.listener), net.server);
  });
  net.run();
  EXPECT_EQ(total_heard(net.pcscf), 3001U);
  EXPECT_EQ(net.pcscf.opened_for, std::vector{Subject{1}});
  for (const net::Datagram& segment : net.ue.segments) {
    EXPECT_EQ(segment.source, net.client);
    const std::size_t size = segment.payload.size();
    const Octets<4> rest{0, 6, static_cast<std::uint8_t>(size >> 8U),
                         static_cast<std::uint8_t>(size)};
    EXPECT_EQ(net::checksum(
                  {net.client.address.bytes(), net.server.address.bytes(), rest, segment.payload}),
              0);
  }
}

TEST_P(Protected, WhatIsWrittenLeavesBeforeTheSaGoes) {
  Tunnelled net(R"("expect": [{"trace": {"event": "drop"}, "equals": 0}])");
  net.at(2s, [&] {
    for (int i = 0; i < 3; ++i) net.say(2000);
    net.ue.host.forget(net.stream);
    net.ue.tunnel_to.reset();
  });
  net.run();
  EXPECT_EQ(total_heard(net.pcscf), 6000U);
}

TEST_P(Protected, WithoutAnSaOnlyMessageBytesAreMissed) {
  Tunnelled net(R"("expect": [{"trace": {"event": "drop"}, "until": 19, "equals": 0},
      {"trace": {"event": "drop", "node": "pcscf", "ue": "a", "reason": "no_sa", "t": 20}}])");
  net.at(2s, [&] {
    net.ue.tunnel_to.reset();
    net.ue.host.close(net.stream);
  });
  net.at(20s, [&] {
    net.pcscf.tunnel_to.reset();
    net.pcscf.write(net.pcscf.open.at(0), Bytes(10));
  });
  net.run();
  EXPECT_EQ(net.pcscf.closed_at.size(), 1U);
}

TEST_P(Protected, TheSameEndsServeAgainAtOnce) {
  Tunnelled net;
  for (const Time time : {2s, 3s, 4s, 5s}) {
    net.at(time, [&, time] {
      net.say(100);
      time % 2s == 0s ? net.ue.host.close(net.stream) : net.ue.host.forget(net.stream);
      net.connect();
    });
    net.at(time + 41ms, [&] { EXPECT_EQ(net.ue.open.back(), net.stream); });
  }
  net.run();
  EXPECT_EQ(total_heard(net.pcscf), 400U);
  EXPECT_EQ(net.pcscf.closed_at.size(), 4U);
  EXPECT_EQ(net.pcscf.open.size(), 1U);
  EXPECT_TRUE(net.ue.closed_at.empty());
}

TEST_P(Protected, ClearAndProtectedNeverMeet) {
  // One packet is the clear SYN; the tunnel has a handshake, and a SYN and its RST.
  Tunnelled net(R"("expect": [{"figure": "drops.unprotected", "equals": 1},
                              {"figure": "packets", "equals": 6}])");
  StreamId clear = StreamId::none;
  net.at(2s, [&] {
    clear = net.ue.host.connect(net.server);
    net.ue.host.connect_protected(net.client, net.pcscf.endpoint());
  });
  net.at(2500ms, [&] { net.ue.host.forget(clear); });
  net.run();
  EXPECT_EQ(net.pcscf.open.size(), 1U);
  EXPECT_EQ(resets(net.pcscf), 1U);
  ASSERT_EQ(net.ue.closed_at.size(), 1U);
  EXPECT_LT(net.ue.closed_at[0], 2041ms);
}

TEST_P(Protected, ARestartSendsNoResetAndKeepsTheListener) {
  Tunnelled net;
  net.at(2s, [&] { net.pcscf.host.restart(); });
  net.at(3s, [&] {
    EXPECT_EQ(resets(net.pcscf), 0U);
    net.say(10);
  });
  net.at(4s, [&] { net.connect(); });
  net.run();
  EXPECT_EQ(net.ue.closed_at.size(), 1U);
  EXPECT_EQ(net.pcscf.open.size(), 1U);
}

TEST_P(Protected, OutlastsTimerFHoweverLongItWasIdle) {
  Tunnelled net;
  net.pcscf.on_heard = [&](const Probe::Heard& heard) { net.pcscf.write(heard.stream, Bytes(2)); };
  for (const Time time : {100s, 200s, 300s, 400s, 500s}) net.at(time, [&] { net.say(4); });
  net.at(499s, [&] { net.pcscf.tunnel_to.reset(); });
  net.run();
  EXPECT_EQ(net.ue.closed_at, std::vector<Time>{500s + 1s + 2s + 4s + 8s + 16s + 32s + 2 * 60s});
}

TEST_P(Protected, BacksOffAlsoWhileItAcknowledgesThePeersRetransmissions) {
  Tunnelled net;
  net.at(2s, [&] {
    net.pcscf.tunnel_to.reset();
    net.pcscf.write(net.pcscf.open.at(0), Bytes(2));
  });
  net.at(2500ms, [&] { net.say(4); });
  net.run();
  EXPECT_EQ(net.pcscf.closed_at, std::vector<Time>{2s + 1s + 2s + 4s + 8s + 16s + 32s + 2 * 60s});
}

TEST_P(Protected, WaitsForTheProcessingDelayOnce) {
  Tunnelled net(R"("pcscfs": [{"name": "pcscf", "processing_delay": "100ms"}])");
  net.at(2s, [&] { net.say(10); });
  net.run();
  EXPECT_EQ(std::chrono::floor<std::chrono::milliseconds>(net.pcscf.heard.at(0).at), 2120ms);
}

// On each connection, what is heard must be the beginning of what was written.
TEST_P(Protected, SurvivesAStormOfReconnections) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    SCOPED_TRACE(seed);
    Tunnelled net(cat(R"("seed": )", seed), R"({"mtu": 600, "jitter": "300ms", "loss": 0.15})");
    Random random(seed);
    std::map<std::pair<Probe*, StreamId>, std::uint8_t> written;
    const auto act = [&] {
      Probe& probe = random.next() % 2 == 0 ? net.ue : net.pcscf;
      const std::uint64_t choice = random.next() % 100;
      if (choice < 2) return probe.host.restart();
      if (net.ue.open.empty()) net.connect();
      if (probe.open.empty()) return;
      const StreamId stream = probe.open.back();
      Bytes message(random.between(1, 1500));
      for (std::uint8_t& byte : message) byte = written[{&probe, stream}]++;
      probe.write(stream, message);
      if (choice < 90) return;
      choice % 2 == 0 ? probe.host.close(stream) : probe.host.forget(stream);
      probe.open.pop_back();
    };
    for (int i = 0; i < 400; ++i) net.at(random.between(1s, 100s), act);
    net.run();
    for (const Probe* probe : {&net.ue, &net.pcscf}) {
      std::map<StreamId, std::uint8_t> next;
      for (const Probe::Heard& heard : probe->heard) {
        for (const std::uint8_t byte : heard.bytes) ASSERT_EQ(byte, next[heard.stream]++);
      }
      EXPECT_GT(next.size(), 1U);
    }
  }
}

}  // namespace
}  // namespace imsreg::test
