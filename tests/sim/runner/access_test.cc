// The real models over TCP and IPv6, and across a change of address.
#include <nlohmann/json.hpp>

#include "models/net/ip.h"
#include "sim/runner/runner.h"
#include "tests/sim/support.h"

namespace imsreg::sim {
namespace {

struct AccessRun {
  // The scenario's expectations must hold.
  explicit AccessRun(std::string_view keys) {
    const test::TempFolder folder;
    const RunResult result = run(test::resolved(keys), {.out = folder.path()});
    EXPECT_EQ(result.failures, std::vector<std::string>{}) << keys;
    EXPECT_EQ(result.warnings, std::vector<std::string>{}) << keys;
    summary = nlohmann::json::parse(result.summary_json);
    const std::string file = test::read_file(folder / "capture.pcapng");
    for (ByteView rest = as_bytes(file); !rest.empty(); rest = rest.subspan(read_be<4>(rest, 4))) {
      if (read_be<4>(rest, 0) != 6) continue;
      const ByteView packet = rest.subspan(28, read_be<4>(rest, 20));
      const net::IpHeader ip = net::parse_ip(packet).value().header;
      const bool from_ue = ip.source.is_v6() || ip.source.text().starts_with("198.18.");
      const bool to_ue = ip.destination.text().starts_with("198.18.");
      if (!from_ue && !to_ue) continue;
      ++packets;
      fragments += ip.is_fragment() ? 1 : 0;
      largest = std::max(largest, packet.size());
    }
  }

  nlohmann::json summary;
  // Of the capture, between the P-CSCF and a UE or NAT.
  std::size_t packets = 0;
  std::size_t fragments = 0;
  std::size_t largest = 0;
};

// Alice, with more keys for her and for the scenario.
std::string with_alice(std::string_view keys, std::string_view more, int seconds = 60) {
  return cat(R"("duration": )", seconds, R"(, "ues": [{"name": "alice", )", keys, "}], ", more,
             keys.find("home") != std::string_view::npos ? R"(, "nats": [{"name": "home"}])" : "");
}

constexpr std::string_view kProbedCleanly = R"(
    "events": [{"at": 30, "do": "probe", "node": "alice"}],
    "expect": [{"trace": {"step": "probe_answered"}, "equals": 1},
               {"figure": "registered", "equals": 1}, {"trace": {"event": "drop"}, "equals": 0}])";

constexpr std::array<std::string_view, 3> kWaysOverTcp{R"("transport": "tcp")",
                                                       R"("transport": "tcp", "nat": "home")",
                                                       R"("transport": "tcp", "ip": 6)"};

TEST(Access, TcpFitsTheUesLinkInEveryModeAndVersion) {
  for (const std::string_view way : kWaysOverTcp) {
    const AccessRun played(
        with_alice(cat(way, R"(, "register_size": 4000, "link": {"mtu": 1280})"), kProbedCleanly));
    EXPECT_EQ(played.fragments, 0U) << way;
    EXPECT_EQ(played.largest, 1280U) << way;
  }
}

TEST(Access, UdpOverIpv6IsFragmented) {
  const AccessRun played(
      with_alice(R"("ip": 6, "register_size": 4000, "link": {"mtu": 1280})", kProbedCleanly));
  EXPECT_GE(played.fragments, 2 * 4U);
  EXPECT_EQ(played.largest, 1280U);
}

TEST(Access, TheCoreRunsOnTcpToo) {
  const AccessRun played(
      with_alice(kWaysOverTcp[1], cat(R"("core_transport": "tcp", )", kProbedCleanly)));
  EXPECT_EQ(played.summary["messages"]["retransmitted"], 0);
}

// The link is so wide that the message is one segment.
TEST(Access, AFaultHitsTheFirstTransmissionInsideEsp) {
  for (const std::string_view way : kWaysOverTcp) {
    for (const auto& [fault, reason] :
         {std::pair("drop", "fault"), {"corrupt", "bad_icv"}, {"duplicate", "replay"}}) {
      const AccessRun played(with_alice(cat(way, R"(, "link": {"mtu": 9000})"),
                                        cat(R"("faults": [{"do": ")", fault, R"(",
          "from": "alice", "to": "pcscf", "match": {"method": "SUBSCRIBE"}}], "expect": [
          {"trace": {"event": "drop"}, "equals": 1},
          {"trace": {"event": "drop", "ue": "alice", "method": "SUBSCRIBE", "reason": ")",
                                            reason, R"("}},
          {"trace": {"event": "recv", "peer": "alice", "method": "SUBSCRIBE"}, "equals": 1}])")));
    }
  }
}

TEST(Access, AKeepAliveOverTcpIsAPingAPongAndAnAck) {
  const AccessRun played(
      with_alice(cat(kWaysOverTcp[1], R"(, "keepalive": {"method": "crlf", "interval": 25})"),
                 R"("expect": [{"figure": "keepalives.answered", "equals": 4}])", 110));
  EXPECT_EQ(played.summary["traffic"]["sent"]["keepalive"]["packets"], 4 * 3);
  EXPECT_EQ(played.summary["traffic"]["sent"]["other"]["packets"], 0);
}

TEST(Access, AnIdleConnectionIsOpenedAgainFromEitherEnd) {
  const AccessRun played(with_alice(kWaysOverTcp[0], R"(
      "pcscfs": [{"name": "pcscf", "tcp_idle_timeout": 5}],
      "events": [{"at": 10, "do": "ping", "node": "alice"}, {"at": 20, "do": "probe", "node": "alice"},
                 {"at": 30, "do": "ping", "node": "alice"}, {"at": 40, "do": "probe", "node": "alice"}],
      "expect": [{"trace": {"event": "recv", "method": "OPTIONS", "node": "alice"}, "equals": 4},
                 {"trace": {"step": "probe_answered"}, "equals": 2},
                 {"trace": {"event": "drop"}, "equals": 0}])"));
}

TEST(Access, OnlyTheRecordedUeIsInTheCaptureWhenManyShareAnAddress) {
  const auto crowd = [](int count) {
    return AccessRun(cat(R"("duration": 20, "record": {"ues": 1}, "nats": [
        {"name": "home", "behind": "carrier"}, {"name": "carrier", "ues_per_device": 50}],
        "ues": [{"name": "alice", "nat": "home", "transport": "tcp"},
                {"name": "g", "nat": "home", "transport": "tcp", "count": )",
                         count, "}]"));
  };
  const AccessRun many = crowd(20);
  EXPECT_EQ(many.summary["registered"], 21);
  EXPECT_GT(many.packets, 0U);
  EXPECT_EQ(many.packets, crowd(1).packets);
}

TEST(Access, AUeIsReachedAtItsNewAddressAndNobodyAtTheOld) {
  for (const std::string_view way :
       {kWaysOverTcp[0], kWaysOverTcp[2], std::string_view(R"("ip": 4)"),
        std::string_view(R"("ip": 6)")}) {
    // The first probe is on the UE's link when the address goes.
    const AccessRun played(with_alice(way, R"("events": [
        {"at": 10, "do": "probe", "node": "alice"}, {"at": 10.01, "do": "change_address", "node": "alice"},
        {"at": 30, "do": "probe", "node": "alice"}], "expect": [
        {"trace": {"event": "drop", "reason": "no_route", "method": "OPTIONS"}, "until": 10.03, "equals": 1},
        {"trace": {"step": "probe_answered"}, "after": 30, "equals": 1},
        {"figure": "registered", "equals": 1}])"));
  }
}

}  // namespace
}  // namespace imsreg::sim
