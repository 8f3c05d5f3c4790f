#include "sim/runner/memory.h"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include "models/base/text.h"
#include "sim/runner/memory_of_requests.h"
#include "sim/runner/runner.h"
#include "sim/scenario/members.h"

namespace imsreg::sim {
namespace {

// In bytes: a little above what runs that differ in one respect have shown.
// tests/analysis/test_memory.py holds the estimate against real peaks.
constexpr double kAnyRun = 12e6;
constexpr double kUe = 1500;
constexpr double kNat = 800;
constexpr double kRowOfItsOwn = 80;
constexpr double kOnStack = 20000;
// For each flow.
constexpr double kFlow = 2600;
constexpr double kIdentity = 500;
constexpr double kTcp = 2500;
constexpr double kTls = 52000;
// What a registration or subscription leaves: its state, and its responses until Timer J.
constexpr double kSubscription = 650;
constexpr double kResponsesToRegister = 6500;
constexpr double kResponsesToSubscribe = 1500;
// The messages of one that is under way.
constexpr double kUnderWay = 16000;

// The largest share of the starts that lies within `window`.
double busiest_share(const Distribution& start, Duration window) {
  std::vector<Duration> draws(1000);
  for (std::size_t i = 0; i < draws.size(); ++i) draws[i] = start.draw(Random(0).fork(i));
  std::sort(draws.begin(), draws.end());
  std::ptrdiff_t most = 0;
  for (auto first = draws.begin(); first != draws.end(); ++first) {
    most = std::max(most, std::upper_bound(first, draws.end(), *first + window) - first);
  }
  return static_cast<double>(most) / static_cast<double>(draws.size());
}

// Whether an event is for the whole group, or for what all of its members depend on.
bool concerns(const ScheduledEvent& event, const Scenario& scenario, const UeGroup& group) {
  if (find_members(scenario, event.node)) return event.node == group.name;
  for (const NatKind& nat : scenario.nats) {
    if (event.node == nat.name) return group.nat.has_value();
    if (number_after(nat.name, event.node))
      return group.nat && nat.ues_per_device * 10 > group.count;
  }
  return true;
}

double share_registering_within(const Scenario& scenario, const UeGroup& group, Duration window) {
  double share = group.count < 1000 ? 1 : busiest_share(group.start, window);
  for (const ScheduledEvent& event : scenario.events) {
    if (has_target(event.action) || !concerns(event, scenario, group)) continue;
    share = std::max(share, to_seconds(window) / to_seconds(std::max(event.over, window)));
  }
  return share;
}

double bytes_of_a_member(const Scenario& scenario, const UeGroup& group) {
  const bool watched = std::any_of(scenario.pcscfs.begin(), scenario.pcscfs.end(),
                                   [](const auto& pcscf) { return pcscf.model.subscribe; });
  const double recent =
      share_registering_within(scenario, group, scenario.timers.radio.t1_times_64());
  const double subscription = kSubscription + recent * kResponsesToSubscribe;
  double flow = kFlow + kIdentity * static_cast<double>(group.identities.size()) +
                recent * kResponsesToRegister +
                share_registering_within(scenario, group, 1s) * kUnderWay;
  if (watched) flow += subscription;
  if (group.model.transport != sip::Carrier::udp) flow += kTcp;
  if (includes(group.model.security, Security::digest_tls)) flow += kTls;
  double member = kUe + flow * group.model.flows;
  if (group.model.subscribe) member += subscription;
  if (group.nat) member += kNat;
  if (scenario.record.per_ue == Record::PerUe::all) member += kRowOfItsOwn;
  return fabric_of(scenario) == FabricKind::stack ? member + kOnStack : member;
}

std::string size_text(std::uint64_t bytes) {
  const std::uint64_t megabytes = (bytes + 500'000) / 1'000'000;
  if (megabytes < 1000) return cat(megabytes, " MB");
  const std::uint64_t tenths = (megabytes + 50) / 100;
  return cat(tenths / 10, '.', tenths % 10, " GB");
}

}  // namespace

std::uint64_t memory_needed(const Scenario& scenario) {
  double bytes = kAnyRun + memory_of_requests(scenario);
  for (const UeGroup& group : scenario.ues)
    bytes += group.count * bytes_of_a_member(scenario, group);
  return static_cast<std::uint64_t>(bytes);
}

void check_memory(const Scenario& scenario, std::uint64_t available) {
  const std::uint64_t needed = memory_needed(scenario);
  if (needed <= available || std::getenv("IMSREG_NO_MEMORY_CHECK") != nullptr) return;
  std::uint64_t ues = 0;
  for (const UeGroup& group : scenario.ues) ues += group.count;
  const double fit = static_cast<double>(ues) *
                     std::max(static_cast<double>(available) - kAnyRun, 0.0) /
                     (static_cast<double>(needed) - kAnyRun);
  throw InputError(cat("ues: ", ues, " UEs need about ", size_text(needed), " of memory, and ",
                       size_text(available), " is available; about ",
                       static_cast<std::uint64_t>(fit) / 100 * 100,
                       " would fit (to try anyway, set IMSREG_NO_MEMORY_CHECK=1)"));
}

}  // namespace imsreg::sim
