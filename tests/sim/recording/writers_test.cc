#include <nlohmann/json.hpp>
#include <set>

#include "sim/recording/capture.h"
#include "sim/recording/recorder.h"
#include "tests/sim/support.h"
#include "tests/support/fake_host.h"

namespace imsreg::sim {
namespace {

using nlohmann::json;
using test::ip;
using Texts = std::vector<std::string>;

constexpr NodeId kFirst{Role::ue, 0};
constexpr NodeId kSecond{Role::ue, 1};
constexpr NodeId kPcscf{Role::pcscf, 0};
constexpr Cause kCause{"5.2", "because"};

std::string seconds(Time time) {
  std::string out;
  append_seconds(out, time);
  return out;
}

std::string json_string(std::string_view text) {
  std::string out;
  append_json_string(out, text);
  return out;
}

TEST(Line, SecondsAreExact) {
  EXPECT_EQ(seconds(0s), "0");
  EXPECT_EQ(seconds(100s), "100");
  EXPECT_EQ(seconds(1020ms), "1.02");
  EXPECT_EQ(seconds(365 * 24h + 1ns), "31536000.000000001");
}

TEST(Line, AnyBytesGiveAValidString) {
  EXPECT_EQ(json_string("a\"\\\r\n\t\x1b\x7f"), R"("a\"\\\r\n\t\u001b\u007f")");
  EXPECT_EQ(json_string("é\U0001f600\u0085"), "\"é\U0001f600\\u0085\"");
  // Overlong, a surrogate, cut short.
  EXPECT_EQ(json_string("\xc0\xaf|\xed\xa0\x80|\xe2\x82"),
            R"("\ufffd\ufffd|\ufffd\ufffd\ufffd|\ufffd\ufffd")");
  Random random(1);
  for (int i = 0; i < 2'000; ++i) {
    Octets<12> bytes{};
    random.fill(bytes);
    ASSERT_TRUE(json::accept(json_string(as_text(bytes)))) << to_hex(bytes);
  }
}

TEST(Histogram, PercentilesAreWithinTheStatedError) {
  for (const Duration unit : {Duration(1ns), Duration(7us), Duration(13ms), Duration(1h)}) {
    Histogram histogram;
    for (int i = 1000; i >= 1; --i) histogram.add(i * unit);
    for (unsigned percent = 1; percent <= 100; ++percent) {
      const double exact = to_seconds(unit) * 10 * percent;
      EXPECT_NEAR(to_seconds(histogram.percentile(percent)), exact, exact / 256);
    }
    EXPECT_DOUBLE_EQ(histogram.mean(), 500.5 * to_seconds(unit));
    EXPECT_EQ(histogram.max(), 1000 * unit);
  }
}

TEST(Capture, HasTheBlocksOfPcapng) {
  const test::TempFolder folder;
  Capture capture(folder / "c");
  capture.name(ip("192.0.2.1"), "pcscf");
  capture.packet(5s + 1ns, Bytes{0x45, 1, 2, 3, 4});
  capture.close();
  EXPECT_EQ(to_hex(as_bytes(test::read_file(folder / "c"))),
            "0a0d0d0a0000001c1a2b3c4d00010000ffffffffffffffff0000001c"
            "0000000100000020006500000000000000090001090000000000000000000020"
            "00000004000000200001000ac000020170637363660000000000000000000020"
            "000000060000002800000000000000012a05f2010000000500000005450102030400000000000028");
}

TEST(OutputFile, ReportsAMissingFolderAndKeepsAnExistingFile) {
  const test::TempFolder folder;
  EXPECT_THROW(write_file(folder / "absent/file", "x"), OutputError);
  write_file(folder / "file", "theirs");
  EXPECT_THROW(OutputFile{folder / "file"}, OutputError);
  EXPECT_EQ(test::read_file(folder / "file"), "theirs");
}

TEST(Recorded, ListsEachNodeOnce) {
  const Scenario scenario = test::scenario(R"("duration": 1, "record": {"ues": ["g-4", "b", "g-3"]},
      "ues": [{"name": "g", "count": 5, "nat": "n"}, {"name": "b"}],
      "nats": [{"name": "n", "ues_per_device": 2}])");
  const Directory directory(scenario);
  EXPECT_EQ(json::parse(Recorded(directory).json()), json::parse(R"([
      {"name": "g-3", "role": "ue", "nat": "n-2"}, {"name": "g-4", "role": "ue", "nat": "n-2"},
      {"name": "b", "role": "ue", "nat": null}, {"name": "n-2", "role": "nat"},
      {"name": "pcscf", "role": "pcscf"}, {"name": "icscf", "role": "icscf"},
      {"name": "scscf", "role": "scscf"}, {"name": "hss", "role": "hss"}])"));
}

class Files : public testing::Test {
 protected:
  Files() {
    recorder.write_to(
        folder.path(), "{}", [] {}, [](NodeId /*ue*/) { return UeFacts{}; });
  }

  void report(Time t, NodeId node, NodeId ue, const Event& event) {
    recorder.event({t, node, subject_of(ue)}, event, nullptr);
  }

  // The cells from `first` to `last`, counted from 0.
  Texts rows(std::string_view node, std::size_t first, std::size_t last) {
    Texts rows = test::read_lines(folder / "metrics.csv");
    std::erase_if(rows, [&](const std::string& row) {
      return !row.substr(row.find(',')).starts_with(cat(',', node, ','));
    });
    for (std::string& row : rows) {
      std::istringstream cells(std::exchange(row, "") + ',');
      std::string cell;
      for (std::size_t i = 0; i <= last && std::getline(cells, cell, ','); ++i) {
        if (i >= first) row += cat(i == first ? "" : ",", cell);
      }
    }
    return rows;
  }

  test::TempFolder folder;
  Scenario scenario = test::scenario(R"("duration": 2.5, "record": {"ues": 1, "interval": 1},
      "ues": [{"name": "g", "count": 2, "nat": "n"}], "nats": [{"name": "n"}],
      "faults": [{"do": "delay", "by": 1}])");
  Directory directory{scenario};
  Recorder recorder{directory};
};

TEST_F(Files, TheTraceUsesEveryKeyOfTheVocabularyAndNoOther) {
  Label sip{Protocol::sip, "REGISTER", 200, directory.address(kPcscf), 1};
  sip.tls = true;
  const Label cx{Protocol::diameter, "MAA", 2001, directory.address(kHss)};
  const Envelope envelope{subject_of(kFirst), kFirst, kPcscf, MessageKind(sip)};
  recorder.sent(1s, envelope, sip, as_bytes("\xff"));
  recorder.sent(1s, envelope, cx, {});
  recorder.fault(1s, envelope, 0);
  recorder.drop(1s, kPcscf, envelope, {DropReason::replay, kCause});
  recorder.event({1s, kPcscf, subject_of(kFirst)}, Received{sip}, &envelope);
  recorder.command(1s, kFirst, Action::ping);
  recorder.reachability(1s, kFirst, true, kCause);
  recorder.violation({Invariant::shared_sa, 1s, kFirst, kFirst, "1", "why", 0s, kPcscf, "2", "so"});
  for (const Event& event :
       std::vector<Event>{Received{sip}, Received{cx}, SaChanged{1, SaState::old, true, 9s, kCause},
                          RegistrationChanged{RegistrationState::registered, "sip:a@b", 9s, kCause},
                          SubscriptionChanged{SubscriptionState::active, 9s, kCause},
                          MappingChanged{MappingState::created, {}, {}, kCause},
                          FlowChanged{FlowState::up, sip.peer, kCause},
                          CallChanged{CallState::failed, true, "id", "sip:a@b", 486, kCause},
                          MessageChanged{MessageState::failed, "id", "sip:a@b", 404, "hi", kCause},
                          Step{"name", kCause, "detail"}, KeptAlive{KeepaliveState::sent}}) {
    report(1s, kFirst, kFirst, event);
  }
  recorder.finish("stack", 0);

  std::map<std::string, std::set<std::string>> written;
  for (const std::string& text : test::read_lines(folder / "trace.jsonl")) {
    json line = json::parse(text);
    std::set<std::string>& keys = written[line["event"]];
    for (const TraceKey& common : common_trace_keys()) line.erase(std::string(common.name));
    for (const auto& item : line.items()) keys.insert(item.key());
  }
  std::map<std::string, std::set<std::string>> declared;
  for (const TraceEvent& event : trace_events()) {
    for (const TraceKey& key : event.keys) declared[std::string(event.name)].emplace(key.name);
  }
  EXPECT_EQ(written, declared);
}

TEST_F(Files, OnlyRecordedUesAndTheirNatsAreWrittenButAllAreCounted) {
  recorder.command(1s, kSecond, Action::ping);
  recorder.command(1s, {Role::nat, 1}, Action::down);
  report(1s, kPcscf, kSecond, Dropped{DropReason::no_sa, kCause});
  recorder.command(1s, {Role::nat, 0}, Action::down);
  recorder.command(2s, kHss, Action::up);
  EXPECT_TRUE(recorder.packet_sent(2s, kPcscf, {subject_of(kFirst)}, 100));
  EXPECT_TRUE(recorder.packet_sent(2s, kHss, {Subject::none}, 20));
  EXPECT_FALSE(recorder.packet_sent(2s, kPcscf, {subject_of(kSecond)}, 3));
  EXPECT_FALSE(recorder.packet_sent(2s, {Role::nat, 1}, {subject_of(kSecond)}, 3));
  const json summary = json::parse(recorder.finish("stack", 0).summary_json);
  EXPECT_EQ(test::read_lines(folder / "trace.jsonl"),
            (Texts{R"({"t": 1, "node": "n-1", "event": "command", "do": "down"})",
                   R"({"t": 2, "node": "hss", "event": "command", "do": "up"})"}));
  EXPECT_EQ(summary["drops"]["no_sa"], 1);
  EXPECT_EQ(summary["packets"], 3);
  EXPECT_EQ(summary["bytes"], 123);
}

TEST_F(Files, TheSummaryComesLastAndCountsWhatUesSaw) {
  using enum RegistrationState;
  report(1s, kFirst, kFirst, RegistrationChanged{registered, "a", 9s, kCause, 0s});
  report(1s, kFirst, kFirst, RegistrationChanged{registered, "a", 5s, kCause});
  report(1s, kPcscf, kFirst, RegistrationChanged{registered, "a", 9s, kCause});
  report(1s, kSecond, kSecond, RegistrationChanged{failed, "b", {}, kCause, 0s});
  report(1s, kSecond, kSecond, FlowChanged{FlowState::failed, {}, kCause});
  report(1s, kSecond, kSecond, KeptAlive{KeepaliveState::sent});
  EXPECT_FALSE(std::filesystem::exists(folder / "summary.json"));
  const std::string text = recorder.finish("stack", 1).summary_json;
  EXPECT_EQ(test::read_file(folder / "summary.json"), text);
  const json summary = json::parse(text);
  EXPECT_EQ(summary["output_version"], 1);
  EXPECT_EQ(summary["registered"], 1);
  EXPECT_EQ(summary["registrations"], json::parse(R"({"succeeded": 1, "failed": 1, "latency":
      {"count": 1, "mean": 1, "p50": 1, "p95": 1, "p99": 1, "max": 1}})"));
  EXPECT_EQ(summary["keepalives"],
            json::parse(R"({"sent": 1, "answered": 0, "per_second": {"mean": 0.4, "peak": 1}})"));
  EXPECT_EQ(summary["flow_failures"], 1);
  EXPECT_EQ(summary["drops"].size(), kDropReasons);
}

TEST_F(Files, MetricsCountWithinEachIntervalAndShowTheStateAtItsEnd) {
  const RegistrationChanged bound{RegistrationState::registered, "a"};
  recorder.packet_received(999ms, kFirst, {}, 10);
  recorder.packet_received(999ms, kSecond, {}, 20);
  recorder.packet_received(1s, kSecond, {}, 5);
  for (const NodeId ue : {kFirst, kSecond}) {
    report(1s, kPcscf, ue, SaChanged{1, SaState::temporary});
    report(1s, kPcscf, ue, SaChanged{1, SaState::established});
    report(1s, kPcscf, ue, bound);
    report(1s, kPcscf, ue, RegistrationChanged{RegistrationState::registered, "b"});
    report(1s, ue, ue, SaChanged{1, SaState::temporary});
    report(1s, ue, ue, bound);
    report(1s, {Role::nat, ue.index}, ue, MappingChanged{MappingState::created});
  }
  report(1s, kPcscf, kFirst, SaChanged{2, SaState::temporary});
  report(1s, kPcscf, kFirst, RegistrationChanged{RegistrationState::unregistered, "a"});
  recorder.command(2s, kSecond, Action::restart);
  recorder.command(2s, {Role::nat, 0}, Action::restart);
  report(2s, {Role::nat, 0}, kFirst, MappingChanged{MappingState::expired});
  report(2500ms, kPcscf, kFirst, SaChanged{1, SaState::deleted});
  report(2500ms, kPcscf, kFirst, RegistrationChanged{RegistrationState::unregistered, "b"});
  report(2500ms, kPcscf, kFirst, Dropped{DropReason::no_sa});
  const json summary = json::parse(recorder.finish("stack", 1).summary_json);
  EXPECT_EQ(rows("g", 0, 12), (Texts{"1,g,ue,0,0,2,30,0,0,0,0,0,", "2,g,ue,0,0,1,5,0,0,0,0,2,",
                                     "2.5,g,ue,0,0,0,0,0,0,0,0,1,"}));
  EXPECT_EQ(rows("n", 0, 12), (Texts{"1,n,nat,0,0,0,0,,,0,,,0", "2,n,nat,0,0,0,0,,,0,,,2",
                                     "2.5,n,nat,0,0,0,0,,,0,,,1"}));
  EXPECT_EQ(rows("pcscf", 0, 12),
            (Texts{"1,pcscf,pcscf,0,0,0,0,0,0,0,0,0,", "2,pcscf,pcscf,0,0,0,0,0,0,0,2,3,",
                   "2.5,pcscf,pcscf,0,0,0,0,0,0,1,1,2,"}));
  // Two mappings for 1 s and one for 0.5 s; three sets for 1.5 s.
  EXPECT_EQ(summary["nodes"]["n"]["nat_mappings"],
            json::parse(R"({"mean": 1, "peak": 2, "device_peak": 1})"));
  EXPECT_EQ(summary["sa_sets"], json::parse(R"({"mean": 1.8, "peak": 3})"));
}

TEST_F(Files, ConnectedTimeFallsInTheIntervalsThatItCovers) {
  scenario.ues[0].radio.inactivity_timer = 1s;
  recorder.packet_received(250ms, kFirst, {}, 1);
  recorder.packet_received(500ms, kFirst, {}, 1);
  recorder.packet_received(900ms, kSecond, {}, 1);
  recorder.packet_received(2200ms, kSecond, {}, 1);
  const json radio = json::parse(recorder.finish("stack", 0).summary_json)["radio"];
  // From 0.25 to 1.5; from 0.9 to 1.9, and from 2.2 to the end.
  EXPECT_EQ(rows("g", 16, 17), (Texts{"2,0.85", "0,1.4", "1,0.3"}));
  EXPECT_EQ(radio["connected_time"], 2.55);
}

TEST_F(Files, ThePeakIsThatOfOneWholeSecond) {
  for (const Time t : {Time(900ms), Time(999ms), Time(1s), Time(1100ms), Time(1999ms), Time(2s)}) {
    recorder.packet_received(t, kPcscf, {.purpose = Purpose::keepalive}, 10);
  }
  const json summary = json::parse(recorder.finish("stack", 0).summary_json);
  const json& received = summary["nodes"]["pcscf"]["traffic"]["received"];
  EXPECT_EQ(received["bytes_per_second"], json::parse(R"({"mean": 24, "peak": 30})"));
  EXPECT_EQ(received["keepalive"]["packets_per_second"]["peak"], 3);
  EXPECT_EQ(rows("pcscf", 20, 21), (Texts{"2,20", "3,30", "1,10"}));
}

TEST_F(Files, AUeMayHoldAnyNumberOfSets) {
  for (std::uint32_t set = 1; set <= 20; ++set) {
    report(0s, kPcscf, kFirst, SaChanged{set, SaState::temporary});
    report(0s, kPcscf, kFirst, SaChanged{set, SaState::established});
  }
  for (std::uint32_t set = 3; set <= 17; ++set) {
    report(1s, kPcscf, kFirst, SaChanged{set, SaState::deleted});
  }
  recorder.command(2s, kPcscf, Action::restart);
  recorder.finish("stack", 0);
  EXPECT_EQ(rows("pcscf", 11, 11), (Texts{"20", "5", "0"}));
}

TEST_F(Files, TheWiresharkProfileHasEachSaAndEachPortWithOneUse) {
  const net::Endpoint ue{ip("198.18.0.1"), 40000};
  const net::Endpoint pcscf{ip("192.0.2.1"), 6100};
  const Bytes key{0xab, 0xcd};
  report(1s, kPcscf, kFirst, SaKeyed{1, ue, pcscf, 0x100, true, "hmac-md5-96", "null", key, {}});
  report(1s, kFirst, kFirst, SaKeyed{1, pcscf, ue, 0x200, true, "null", "aes-gcm", {}, key});
  report(1s, kFirst, kFirst, SaKeyed{1, pcscf, ue, 0x300, true, "aes-gmac", "null", key, {}});
  report(1s, kSecond, kSecond, SaKeyed{1, pcscf, ue, 0x400, true, "null", "aes-gcm", {}, key});
  for (const std::uint16_t port : {30000, 40000}) {
    report(1s, {Role::nat, 0}, kFirst,
           MappingChanged{MappingState::created, {ip("10.0.0.1"), 4500}, {ue.address, port}});
  }
  report(1s, {Role::nat, 0}, kFirst,
         MappingChanged{MappingState::created, {ue.address, 30000}, {ip("198.18.0.2"), 31000}});
  recorder.finish("stack", 0);
  EXPECT_EQ(
      test::read_lines(folder / "wireshark/esp_sa"),
      (Texts{R"("IPv4","*","192.0.2.1","0x00000100","NULL","","HMAC-MD5-96 [RFC2403]","0xabcd")",
             R"("IPv4","192.0.2.1","*","0x00000200","AES-GCM with 16 octet ICV [RFC4106]",)"
             R"("0xabcd","NULL","")"}));
  EXPECT_EQ(
      test::read_lines(folder / "wireshark/decode_as_entries"),
      (Texts{
          "decode_as_entry: udp.port,4500,(none),UDPENCAP",
          "decode_as_entry: udp.port,5060,(none),SIP", "decode_as_entry: udp.port,6100,(none),SIP",
          "decode_as_entry: udp.port,30000,(none),UDPENCAP",
          "decode_as_entry: udp.port,31000,(none),UDPENCAP",
          "decode_as_entry: tcp.port,5060,(none),SIP", "decode_as_entry: tcp.port,6100,(none),SIP",
          "decode_as_entry: tcp.port,40000,(none),SIP"}));
}

}  // namespace
}  // namespace imsreg::sim
