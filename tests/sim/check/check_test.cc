// What a check finds is tested in tests/check. This puts damaged captures under the sanitizers.
#include "sim/check/check.h"

#include <gtest/gtest.h>

#include <random>

#include "sim/capture/reader.h"
#include "sim/runner/runner.h"
#include "tests/sim/support.h"

namespace imsreg::check {
namespace {

struct Captured {
  std::string capture;
  std::string key_log;
};

// Without encryption, so that a change reaches what is inside ESP.
Captured capture_of_a_run() {
  const test::TempFolder folder;
  sim::RunOptions options;
  options.out = folder.path();
  sim::run(test::resolved(R"(
    "duration": "30s", "nats": [{"name": "home"}],
    "pcscfs": [{"name": "pcscf", "ipsec": {"algorithms": ["hmac-sha-1-96/null"]}}],
    "scscfs": [{"name": "scscf", "reauthenticate": "always"}],
    "ues": [{"name": "alice", "nat": "home", "link": {"mtu": 576}},
            {"name": "bob", "ip": 6, "transport": "tcp"},
            {"name": "carol", "security": ["digest-tls"], "password": "secret"},
            {"name": "dave", "security": ["giba"], "subscribe": false}],
    "events": [{"at": "10s", "do": "reregister", "node": "alice"}])"),
           options);
  return {test::read_file(folder / "capture.pcapng"),
          test::read_file(folder / "wireshark/tls_keys.log")};
}

std::string checked(std::string_view bytes, std::string_view key_log) {
  const Sink ignore = [](std::string_view /*line*/) {};
  return check(capture::from_memory(as_bytes(bytes)),
               {aka::Secret(), "secret", capture::KeyLog(key_log), ignore, ignore});
}

TEST(Check, ADamagedCaptureGivesAReportOrIsRefused) {
  const auto [whole, key_log] = capture_of_a_run();
  const std::string report = checked(whole, key_log);
  EXPECT_NE(report.find(R"("digest_verified":true)"), std::string::npos);
  EXPECT_NE(report.find(R"("outcome":"registered")"), std::string::npos);
  EXPECT_NE(report.find(R"("findings":[])"), std::string::npos);

  std::mt19937 random(24229);
  int reports = 0;
  constexpr int kTurns = 30;
  for (int turn = 0; turn < kTurns; ++turn) {
    std::string damaged = whole.substr(0, whole.size() - random() % 2000);
    for (int i = 0; i < 2 * turn; ++i) {
      damaged[random() % damaged.size()] = static_cast<char>(random());
    }
    try {
      reports += checked(damaged, key_log).starts_with(R"({"frames":)") ? 1 : 0;
    } catch (const capture::NotACapture& refusal) {
      EXPECT_STRNE(refusal.what(), "");
    }
  }
  EXPECT_GT(reports, kTurns / 2);
}

}  // namespace
}  // namespace imsreg::check
