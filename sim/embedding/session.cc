#include "sim/embedding/session.h"

#include <ns3/simulator.h>

#include <utility>

#include "models/base/text.h"
#include "sim/annotations/details_file.h"
#include "sim/embedding/support.h"
#include "sim/recording/output_error.h"
#include "sim/scenario/warnings.h"

namespace imsreg::sim::embedding {
namespace {

Resolved supported(Resolved resolved) {
  check_supported(resolved.scenario);
  return resolved;
}

void make_empty_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && std::filesystem::is_empty(folder, error)) return;
  throw OutputError(cat("cannot write to ", folder.string(), ": ",
                        error ? error.message() : "it is not empty; remove it or name another"));
}

}  // namespace

void Session::Scheduler::schedule(Time at, Callback action) {
  ns3_.schedule(at, [this, action = std::move(action)]() mutable {
    if (!stopped) action();
  });
}

Session::Session(Resolved resolved)
    : resolved_(supported(std::move(resolved))),
      context_(resolved_.scenario, scheduler_, {}),
      network_(context_) {}

void Session::require_not_installed(std::string_view call) const {
  if (elements_) throw InputError(cat(call, " cannot follow Install(); make a new ImsHelper"));
}

void Session::assign(std::string_view name, const ns3::NodeContainer& nodes) {
  require_not_installed("Assign()");
  network_.assign(name, nodes);
}

void Session::install(const std::filesystem::path& out) {
  require_not_installed("Install()");
  if (scheduler_.now() != Time::zero()) {
    throw InputError("a scenario starts at time 0; call Install() before Simulator::Run()");
  }
  network_.check();
  if (!out.empty()) make_empty_folder(out);
  elements_.emplace(context_, network_);
  reachability_.emplace(context_, network_, *elements_);
  invariants_.emplace(context_, network_, *elements_);
  if (!out.empty()) write_to(out);
  network_.install();
  ns3::Simulator::ScheduleDestroy([self = shared_from_this()] { self->scheduler_.stopped = true; });
  // An application takes two events to start.
  scheduler_.schedule(Time::zero(), [this] {
    scheduler_.schedule(Time::zero(), [this] { context_.release_timers(); });
  });
  // Being scheduled first, this comes before all of the elements' events at its instant.
  scheduler_.schedule(resolved_.scenario.duration + 1ns, [this] { finish(); });
}

void Session::write_to(const std::filesystem::path& out) {
  const auto describe = [this](NodeId ue) { return elements_->facts_about(ue); };
  context_.recorder.write_to(
      out, resolved_.json, [] {}, describe);
  details_ = make_details_file(out, context_, network_, *elements_);
}

// Later than finish(), so that it does not matter which of the two was scheduled first.
ns3::Time Session::stop_time() const { return stack::to_ns3(resolved_.scenario.duration + 1us); }

void Session::finish() {
  scheduler_.stopped = true;
  Recorder::Outcome outcome;
  try {
    outcome = context_.recorder.finish(network_.name(), elements_->registered());
  } catch (...) {
    network_.stop();
    throw;
  }
  network_.stop();
  result_ = {std::move(outcome.summary_json), std::move(outcome.failures), network_.warnings()};
  for (const auto& more : {ignored_links(resolved_), scenario_warnings(resolved_.scenario),
                           context_.faults.warnings()}) {
    result_->warnings.insert(result_->warnings.end(), more.begin(), more.end());
  }
}

const Session::Result& Session::result() {
  if (!elements_) throw InputError("there is no result before Install() and Simulator::Run()");
  // A user who stops at the very duration has not reached the event that finishes.
  if (!scheduler_.stopped && scheduler_.now() >= resolved_.scenario.duration) finish();
  if (result_) return *result_;
  throw InputError("the scenario has not finished; run the simulator until GetStopTime()");
}

}  // namespace imsreg::sim::embedding
