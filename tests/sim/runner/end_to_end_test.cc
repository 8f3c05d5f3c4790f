#include <nlohmann/json.hpp>

#include "models/net/ip.h"
#include "sim/runner/runner.h"
#include "tests/sim/support.h"

namespace imsreg::sim {
namespace {

using nlohmann::json;
using Lines = std::vector<json>;

constexpr std::string_view kDirect = R"("ues": [{"name": "alice", "subscribe": false}])";
constexpr std::string_view kBehindNat =
    R"("ues": [{"name": "alice", "subscribe": false, "nat": "home"}], "nats": [{"name": "home"}])";

class Played {
 public:
  explicit Played(std::string_view ues, std::string_view more = R"("seed": 1)", int seconds = 20) {
    const RunResult result =
        run(test::resolved(cat(R"("duration": )", seconds, ", ", ues, ", ", more)),
            {.out = folder_.path()});
    EXPECT_EQ(result.warnings, std::vector<std::string>{});
    summary = json::parse(result.summary_json);
    for (const std::string& line : test::read_lines(folder_ / "trace.jsonl")) {
      trace_.push_back(json::parse(line));
    }
  }

  // `keys` are the members of a JSON object. A null also stands for a key that is absent.
  [[nodiscard]] Lines find(std::string_view keys) const {
    const json wanted = json::parse(cat('{', keys, '}'));
    Lines lines = trace_;
    for (const auto& item : wanted.items()) {
      std::erase_if(
          lines, [&](const json& line) { return line.value(item.key(), json()) != item.value(); });
    }
    return lines;
  }
  [[nodiscard]] std::size_t count(std::string_view keys) const { return find(keys).size(); }
  [[nodiscard]] double time(std::string_view keys, std::size_t nth = 0) const {
    return find(keys).at(nth).at("t");
  }

  [[nodiscard]] std::vector<Bytes> packets() const {
    const std::string file = test::read_file(folder_ / "capture.pcapng");
    std::vector<Bytes> packets;
    for (ByteView rest = as_bytes(file); !rest.empty(); rest = rest.subspan(read_be<4>(rest, 4))) {
      if (read_be<4>(rest, 0) == 6)
        packets.push_back(to_bytes(rest.subspan(28, read_be<4>(rest, 20))));
    }
    return packets;
  }

  json summary;

 private:
  test::TempFolder folder_;
  Lines trace_;
};

std::string fault(std::string_view keys) { return cat(R"("faults": [{"times": 1, )", keys, "}]"); }

constexpr std::string_view kRegistered =
    R"("node": "alice", "event": "registration", "state": "registered")";
constexpr std::string_view kAtPcscf = R"("node": "pcscf", "event": "recv", "peer": "alice")";
constexpr std::string_view kMarAtHss = R"("node": "hss", "event": "recv", "method": "MAR")";

// The time that serialisation adds to a whole registration at 1 Gbit/s stays below this.
constexpr double kSlack = 0.0005;

TEST(EndToEnd, ARegistrationTakesTheSumOfItsLinksAndProcessingDelays) {
  // Twice to the S-CSCF and back, each time with a Cx query from the I-CSCF and from the S-CSCF.
  const double usual = 1 + 2 * (2 * 0.020 + 4 * 0.001 + 4 * 0.001);
  EXPECT_NEAR(Played(kDirect).time(kRegistered), usual, kSlack);
  EXPECT_NEAR(Played(kBehindNat).time(kRegistered), usual, kSlack);
  const Played slow(kDirect, R"("links": [{"between": ["scscf", "hss"], "delay": "101ms"}],
                                "hss": [{"name": "hss", "processing_delay": "10ms"}])");
  EXPECT_NEAR(slow.time(kRegistered), usual + 4 * 0.100 + 4 * 0.010, kSlack);
}

TEST(EndToEnd, TheCaptureHasEachFragmentAtItsSenderAndAgainAfterTheNat) {
  const Played played(R"("nats": [{"name": "home"}],
      "ues": [{"name": "alice", "nat": "home", "link": {"mtu": 580}}])");
  std::map<std::string, std::vector<std::size_t>> sizes;
  std::size_t access = 0;
  const std::vector<Bytes> packets = played.packets();
  for (const Bytes& packet : packets) {
    const net::IpHeader ip = net::parse_ip(packet).value().header;
    sizes[ip.source.text() + '>' + ip.destination.text()].push_back(packet.size());
    if (ip.source.text() != "10.0.0.1" && ip.destination.text() != "10.0.0.1") continue;
    ++access;
    EXPECT_TRUE(ip.more_fragments ? packet.size() == 580 : packet.size() <= 580);
  }
  EXPECT_GT(access, played.count(R"("node": "alice", "protocol": "sip")"));
  EXPECT_EQ(sizes["10.0.0.1>192.0.2.1"], sizes["198.18.0.1>192.0.2.1"]);
  EXPECT_EQ(sizes["192.0.2.1>198.18.0.1"], sizes["192.0.2.1>10.0.0.1"]);
  EXPECT_EQ(packets.size(), played.summary["packets"].get<std::size_t>() + access);
  EXPECT_EQ(played.summary["registered"], 1);
}

TEST(EndToEnd, ARecordedUeLooksTheSameInACrowdThatIsLeftOut) {
  const Played alone(kDirect);
  const Played crowd(R"("ues": [{"name": "alice", "subscribe": false}, {"name": "g", "count": 3}])",
                     R"("record": {"ues": 1})");
  EXPECT_EQ(crowd.summary["registered"], 4);
  EXPECT_EQ(crowd.count(""), alone.count(""));
  const auto with_payload = [](const Played& played) {
    std::vector<std::size_t> sizes;
    for (const Bytes& packet : played.packets()) {
      if (packet.size() > 60) sizes.push_back(packet.size());
    }
    return sizes;
  };
  EXPECT_EQ(with_payload(crowd), with_payload(alone));
}

class SipFault : public testing::TestWithParam<std::string_view> {
 protected:
  // The UE's second message is the REGISTER inside ESP.
  static Played on_protected(std::string_view keys) {
    return Played(GetParam(), fault(cat(R"("from": "alice", "skip": 1, )", keys)));
  }
};

INSTANTIATE_TEST_SUITE_P(, SipFault, testing::Values(kDirect, kBehindNat), [](const auto& mode) {
  return mode.param == kDirect ? "Direct" : "BehindNat";
});

TEST_P(SipFault, DropTakesAllFragmentsAfterTheCapturePoint) {
  const Played played = on_protected(R"("do": "drop")");
  EXPECT_EQ(played.count(R"("event": "fault", "do": "drop", "node": "alice", "index": 0)"), 1U);
  EXPECT_EQ(played.count(R"("event": "drop")"), 1U);
  EXPECT_EQ(played.count(R"("reason": "fault", "peer": "pcscf", "method": "REGISTER", "sa": 1)"),
            1U);
  EXPECT_NEAR(played.time(kAtPcscf, 1), 1.048 + 2 + 0.020, kSlack);  // T1 is 2 s.
  const auto from_ue = [](const Played& of) {
    std::vector<Bytes> packets = of.packets();
    const std::uint8_t first_octet = GetParam() == kDirect ? 198 : 10;
    std::erase_if(packets, [&](const Bytes& p) { return p[12] != first_octet || p[13] == 51; });
    return packets.size();
  };
  EXPECT_EQ(from_ue(played), 2 * from_ue(Played(GetParam())) - 1);
}

TEST_P(SipFault, DelayAddsItsTimeExactly) {
  EXPECT_NEAR(on_protected(R"("do": "delay", "by": "700ms")").time(kAtPcscf, 1),
              Played(GetParam()).time(kAtPcscf, 1) + 0.7, 1e-10);
}

TEST_P(SipFault, ADuplicateInsideEspIsAReplay) {
  const Played played = on_protected(R"("do": "duplicate", "by": "300ms")");
  EXPECT_NEAR(played.time(R"("node": "pcscf", "reason": "replay", "method": "REGISTER")"),
              played.time(kAtPcscf, 1) + 0.3, 1e-10);
  EXPECT_EQ(on_protected(R"("do": "duplicate")").summary["drops"]["replay"], 1);
}

TEST_P(SipFault, CorruptFailsTheIcvInsideEspAndTheChecksumInClear) {
  const Played inside = on_protected(R"("do": "corrupt")");
  EXPECT_EQ(inside.count(R"("node": "pcscf", "reason": "bad_icv", "peer": "alice")"), 1U);
  const Played clear(GetParam(), fault(R"("do": "corrupt", "to": "alice")"));
  EXPECT_EQ(clear.count(R"("node": "alice", "reason": "bad_checksum", "status": 401)"), 1U);
  EXPECT_EQ(clear.summary["registered"], 1);
}

TEST_P(SipFault, AnEditIsProtectedWithTheMessage) {
  const Played played = on_protected(R"("do": "edit", "set": {"X-Note": "edited"})");
  const std::string sent = played.find(R"("node": "alice", "event": "send")").at(1)["text"];
  EXPECT_NE(sent.find("\r\nX-Note: edited\r\n"), std::string::npos);
  EXPECT_EQ(played.find(kAtPcscf).at(1)["text"], sent);
  EXPECT_EQ(played.count(R"("event": "drop")"), 0U);
}

// How much later than usual the MAR reaches the HSS, where it must arrive once.
double mar_lateness(const Played& played) {
  EXPECT_EQ(played.count(kMarAtHss), 1U);
  EXPECT_EQ(played.summary["faults"]["applied"], 1);
  EXPECT_EQ(played.summary["registered"], 1);
  return played.time(kMarAtHss) - 1.025;
}

Played on_mar(std::string_view keys) {
  return Played(kDirect, fault(cat(R"("match": {"method": "MAR"}, )", keys)));
}

TEST(DiameterFault, DropAndCorruptCostOneRetransmissionTimeout) {
  const Played dropped = on_mar(R"("do": "drop")");
  EXPECT_NEAR(mar_lateness(dropped), 1, kSlack);
  EXPECT_EQ(dropped.count(R"("reason": "fault", "method": "MAR", "ue": "alice")"), 1U);
  const Played corrupted = on_mar(R"("do": "corrupt")");
  EXPECT_NEAR(mar_lateness(corrupted), 1, kSlack);
  EXPECT_EQ(corrupted.count(R"("node": "hss", "reason": "bad_checksum", "method": "MAR")"), 1U);
}

TEST(DiameterFault, ADelayEndsWhenTcpRetransmits) {
  EXPECT_NEAR(mar_lateness(on_mar(R"("do": "delay", "by": "300ms")")), 0.3, kSlack);
  EXPECT_NEAR(mar_lateness(on_mar(R"("do": "delay", "by": "3s")")), 1, kSlack);
}

TEST(DiameterFault, TcpHidesADuplicate) {
  EXPECT_NEAR(mar_lateness(on_mar(R"("do": "duplicate")")), 0, kSlack);
}

std::string events(std::initializer_list<std::tuple<double, const char*, const char*>> list) {
  json all = json::array();
  for (const auto& [at, action, node] : list) {
    all.push_back({{"at", at}, {"do", action}, {"node", node}});
  }
  return R"("events": )" + all.dump();
}

TEST(Events, NothingLeavesOrReachesANodeThatIsDown) {
  for (const char* node : {"alice", "home", "pcscf"}) {
    const Played played(kBehindNat, events({{1, "down", node}, {2, "up", node}}));
    EXPECT_EQ(played.count(cat(R"("reason": "node_down", "node": ")", node, '"')), 1U);
    EXPECT_NEAR(played.time(kRegistered), 1 + 2 + 0.096, kSlack) << node;
  }
}

TEST(Events, DiameterWorksAgainAsSoonAsTheHssIsBack) {
  constexpr std::string_view kLate =
      R"("ues": [{"name": "early", "start": 2}, {"name": "alice", "start": 50}])";
  for (const std::string& outage :
       {events({{1, "down", "hss"}, {49.9, "up", "hss"}}),
        events({{0, "down", "hss"}, {49.9, "up", "hss"}}), events({{49.9, "restart", "hss"}}),
        events({{1, "down", "hss"}, {20, "restart", "hss"}, {49.9, "up", "hss"}}),
        events({{49.9, "restart", "icscf"}, {49.9, "restart", "scscf"}})}) {
    // Each of the two connections may need a handshake and a capabilities exchange.
    EXPECT_NEAR(Played(kLate, outage, 51).time(kRegistered), 50.096 + 0.004, 0.004 + kSlack)
        << outage;
  }
}

TEST(Events, AGroupMeansEachMemberAndAKindEachDevice) {
  const Played played(R"("ues": [{"name": "g", "count": 2, "nat": "n"}], "nats": [{"name": "n"}])",
                      events({{5, "ping", "g"}, {6, "probe", "g-2"}, {7, "restart", "n"}}));
  for (const char* ue : {"g-1", "g-2"}) {
    EXPECT_EQ(played.count(cat(R"("event": "recv", "method": "OPTIONS", "status": 200, "node": ")",
                               ue, '"')),
              1U);
  }
  EXPECT_EQ(played.count(R"("t": 6, "node": "scscf", "method": "OPTIONS", "ue": "g-2")"), 1U);
  EXPECT_EQ(played.count(R"("t": 7, "node": "n-1", "event": "mapping", "state": "expired")"), 2U);
  EXPECT_EQ(played.count(R"("t": 7, "node": "n-2", "event": "mapping", "state": "expired")"), 2U);
}

TEST(Events, TheNetworkActsThroughTheServingScscfOrSaysThatThereIsNone) {
  const Played played(kDirect, R"("scscfs": [{"name": "s1"}, {"name": "s2"}], "events": [
      {"at": 0, "do": "down", "node": "s1"}, {"at": 0.5, "do": "probe", "node": "alice"},
      {"at": 15, "do": "probe", "node": "alice"},
      {"at": 16, "do": "network_deregister", "node": "alice", "by": "hss"}])");
  EXPECT_EQ(played.time(R"("step": "not_served", "ue": "alice", "detail": "probe")"), 0.5);
  EXPECT_EQ(played.count(R"("t": 15, "node": "s2", "method": "OPTIONS", "ue": "alice")"), 1U);
  EXPECT_EQ(played.count(R"("t": 16, "node": "hss", "method": "RTR", "peer": "s2")"), 1U);
}

}  // namespace
}  // namespace imsreg::sim
