#include "sim/runner/memory_of_requests.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "sim/scenario/members.h"

namespace imsreg::sim {
namespace {

// The bytes of one request at all nodes together: a little above what runs have shown in which
// default UEs behind NATs call each other, in one instant and spread over 20 s to 20 min.
struct RequestSize {
  double under_way;  // Its messages, for a second.
  // Its transactions, until 64*T1 after the final response.
  double in_core;
  double on_access;
};
constexpr RequestSize kMessageSize{30000, 4500, 3500};  // A BYE's too.
constexpr RequestSize kInviteSize{18000, 38000, 11000};
constexpr double kDialogSize = 14000;

// Requests that begin at an even rate. Times are in seconds.
struct Wave {
  double from;
  double until;
  double per_second;
};

// Bytes over time, as the changes of their slope.
class Occupancy {
 public:
  // Each of the wave's requests holds so many bytes for so many seconds.
  void add(const Wave& wave, double bytes, double lasting) {
    const double slope = wave.per_second * bytes;
    bends_.insert(bends_.end(), {{wave.from, slope},
                                 {wave.until, -slope},
                                 {wave.from + lasting, -slope},
                                 {wave.until + lasting, slope}});
  }

  double peak_until(double end) {
    std::sort(bends_.begin(), bends_.end());
    double now = 0;
    double slope = 0;
    double held = 0;
    double peak = 0;
    for (const auto& [at, change] : bends_) {
      held += slope * (std::min(at, end) - now);
      peak = std::max(peak, held);
      now = std::min(at, end);
      slope += change;
    }
    return peak;
  }

 private:
  std::vector<std::pair<double, double>> bends_;
};

// Those of one instant are spread over a second.
Wave wave_of(const Scenario& scenario, const ScheduledEvent& event) {
  const double senders = find_members(scenario, event.node).value_or(MemberRange()).count;
  const double from = to_seconds(event.at);
  if (event.per_hour) {
    const Time until = std::max(event.at, event.until.value_or(scenario.duration));
    return {from, to_seconds(until), senders * *event.per_hour / 3600};
  }
  const double spread = std::max(to_seconds(event.over), 1.0);
  return {from, from + spread, senders / spread};
}

// A callee that is named by a URI is taken to ring as the default one does.
double seconds_ringing(const Scenario& scenario, const ScheduledEvent& call) {
  constexpr Duration kTimerC = 181s;
  const auto callees = find_members(scenario, call.to);
  const ue::CallPolicy policy =
      callees ? scenario.ues[callees->group].model.calls : ue::CallPolicy();
  return to_seconds(
      std::min(policy.answer_after.value_or(kTimerC), call.cancel_after.value_or(kTimerC)));
}

double mean_seconds(const Distribution& distribution) {
  constexpr std::uint64_t kDraws = 200;
  double sum = 0;
  for (std::uint64_t i = 0; i < kDraws; ++i)
    sum += to_seconds(distribution.draw(Random(0).fork(i)));
  return sum / kDraws;
}

}  // namespace

double memory_of_requests(const Scenario& scenario) {
  Occupancy occupancy;
  const auto add_requests = [&](const Wave& wave, const RequestSize& size, double unanswered) {
    occupancy.add(wave, size.under_way, 1);
    occupancy.add(wave, size.in_core, unanswered + to_seconds(scenario.timers.core.t1_times_64()));
    occupancy.add(wave, size.on_access,
                  unanswered + to_seconds(scenario.timers.radio.t1_times_64()));
  };
  const double end = to_seconds(scenario.duration + 1s);
  for (const ScheduledEvent& event : scenario.events) {
    if (!has_target(event.action)) continue;
    const Wave wave = wave_of(scenario, event);
    if (event.action == Action::message) {
      add_requests(wave, kMessageSize, 0);
      continue;
    }
    const double ringing = seconds_ringing(scenario, event);
    const double lasting = event.duration ? ringing + mean_seconds(*event.duration) : end;
    add_requests(wave, kInviteSize, ringing);
    occupancy.add(wave, kDialogSize, lasting);
    add_requests({wave.from + lasting, wave.until + lasting, wave.per_second}, kMessageSize, 0);
  }
  return occupancy.peak_until(end);
}

}  // namespace imsreg::sim
