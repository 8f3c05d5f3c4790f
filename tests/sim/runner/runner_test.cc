#include "sim/runner/runner.h"

#include <sys/resource.h>

#include <csignal>
#include <map>
#include <thread>

#include "tests/sim/support.h"

namespace imsreg::sim {
namespace {

namespace fs = std::filesystem;
using Folder = std::map<std::string, std::string>;

Folder files_of(const Resolved& scenario) {
  const test::TempFolder folder;
  run(scenario, {.out = folder.path()});
  Folder files;
  for (const auto& entry : fs::recursive_directory_iterator(folder.path())) {
    if (entry.is_regular_file()) {
      files[fs::relative(entry, folder.path()).string()] = test::read_file(entry);
    }
  }
  return files;
}

Resolved rough() {
  return test::resolved(R"("duration": 60, "nats": [{"name": "home", "ues_per_device": 2}],
      "ues": [{"name": "g", "count": 3, "nat": "home", "link": {"loss": 0.1, "jitter": "9ms"}}],
      "links": [{"between": ["scscf", "hss"], "loss": 0.1}],
      "events": [{"at": 30, "do": "restart", "node": "hss"}])");
}

Resolved plain() { return test::resolved(R"("duration": 5, "ues": [{"name": "bob"}])"); }

bool stop_after_set_up(Time now) { return now == Time::zero(); }

TEST(Run, GivesTheSameBytesWhateverRanBefore) {
  const Folder first = files_of(rough());
  EXPECT_EQ(first.size(), 12U);
  EXPECT_NE(files_of(plain()), first);
  EXPECT_THROW(run(rough(), {.keep_going = stop_after_set_up}), Interrupted);
  EXPECT_TRUE(files_of(rough()) == first);
  EXPECT_TRUE(files_of(read_scenario(first.at("scenario.json"))) == first);
  EXPECT_EQ(run(rough(), {}).summary_json, first.at("summary.json"));
}

TEST(Run, TwoThreadsTakeTurns) {
  const Resolved scenario = plain();
  std::string theirs;
  std::thread other([&] { theirs = run(scenario, {}).summary_json; });
  const std::string ours = run(scenario, {}).summary_json;
  other.join();
  EXPECT_EQ(ours, theirs);
}

TEST(Run, AnInterruptedRunLeavesNoSummary) {
  const test::TempFolder folder;
  EXPECT_THROW(run(rough(), {folder.path(), stop_after_set_up}), Interrupted);
  EXPECT_TRUE(fs::exists(folder / "trace.jsonl"));
  EXPECT_FALSE(fs::exists(folder / "summary.json"));
}

TEST(Run, IsPolledDuringSetUpAndWhileIdleMetricsAreWritten) {
  const test::TempFolder folder;
  int polls = 0;
  EXPECT_THROW(run(test::resolved(R"("duration": 5, "ues": [{"name": "g", "count": 200}])"),
                   {folder.path(), [&](Time) { return ++polls < 10; }}),
               Interrupted);
  EXPECT_TRUE(fs::is_empty(folder.path()));
  EXPECT_THROW(run(test::resolved(R"("duration": 900, "ues": [{"name": "a", "start": 1000}])"),
                   {folder.path(), [](Time now) { return now < 800s; }}),
               Interrupted);
}

TEST(Run, WhatTheCallbackThrowsPassesThroughAndItCannotStartARun) {
  const auto nested = [](Time now) { return now == 0s || run(plain(), {}).failures.empty(); };
  EXPECT_THROW(run(rough(), {.keep_going = nested}), std::logic_error);
}

TEST(Run, AFailedWriteIsAnOutputError) {
  const test::TempFolder folder;
  const Resolved scenario = rough();
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{scenario.json.size() + 20'000, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    run(scenario, {.out = folder.path()});
  } catch (const OutputError& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  EXPECT_TRUE(message.starts_with("cannot write " + folder.path().string())) << message;
  EXPECT_FALSE(fs::exists(folder / "summary.json"));
}

TEST(Run, ReturnsFailuresAndWarningsAndChecksTheTopology) {
  const RunResult result = run(test::resolved(R"("duration": 5, "ues": [{"name": "bob"}],
      "faults": [{"do": "drop", "after": 4}], "expect": [{"figure": "registered", "equals": 0}])"),
                               {});
  EXPECT_EQ(result.failures.size(), 1U);
  EXPECT_EQ(result.warnings.size(), 1U);

  const Resolved cut = test::resolved(R"("duration": 5, "ues": [{"name": "bob"}],
      "links": [{"between": ["scscf", "hss"], "enabled": false},
                {"between": ["icscf", "hss"], "enabled": false}])");
  EXPECT_THROW(check_topology(cut.scenario), InputError);
  EXPECT_THROW(run(cut, {}), InputError);
}

// The P-CSCF closes the idle connection while it works on the first ping. It restarts with the
// second in hand, and the UE then loses its power.
TEST(Capacity, WorkOutlivesItsConnectionButNotARestart) {
  const Resolved scenario = test::resolved(R"("duration": 20,
      "ues": [{"name": "a", "transport": "tcp", "subscribe": false}],
      "pcscfs": [{"name": "p", "tcp_idle_timeout": 1, "capacity": {"service_time_for": {"OPTIONS": 3}}}],
      "events": [{"at": 1.5, "do": "ping", "node": "a"},
                 {"at": 10, "do": "ping", "node": "a"}, {"at": 10.5, "do": "restart", "node": "p"},
                 {"at": 11, "do": "power_off", "node": "a"},
                 {"at": 12, "over": 1, "do": "power_on", "node": "a"}],
      "expect": [{"trace": {"event": "drop", "node": "p", "peer": "a", "reason": "no_route",
                            "method": "OPTIONS", "status": null}, "until": 3, "equals": 1},
                 {"trace": {"event": "drop", "node": "p", "peer": "a", "reason": "node_down"},
                  "equals": 1},
                 {"figure": "reachable", "equals": 1}])");
  EXPECT_EQ(run(scenario, {}).failures, std::vector<std::string>{});
}

TEST(Scenarios, AllExpectationsHold) {
  const fs::path root = fs::path(IMSREG_SOURCE_DIR) / "scenarios";
  ASSERT_TRUE(fs::is_directory(root));
  int count = 0;
  for (const auto& entry : fs::recursive_directory_iterator(root)) {
    if (entry.path().extension() != ".json") continue;
    SCOPED_TRACE(entry.path().string());
    ++count;
    const test::TempFolder folder;
    const Resolved scenario =
        read_scenario(test::read_file(entry), {}, entry.path().parent_path().string());
    EXPECT_FALSE(scenario.scenario.expect.empty());
    // Under the sanitizers a large one takes minutes. The Python tests run those, optimised.
    std::uint32_t ues = 0;
    for (const UeGroup& group : scenario.scenario.ues) ues += group.count;
    if (ues > 200) continue;
    const RunResult result = run(scenario, {.out = folder.path()});
    for (const std::string& failure : result.failures) ADD_FAILURE() << failure;
    for (const std::string& warning : result.warnings) ADD_FAILURE() << warning;
  }
  EXPECT_GT(count, 0);
}

}  // namespace
}  // namespace imsreg::sim
