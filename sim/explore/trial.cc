#include "sim/explore/trial.h"

#include <optional>
#include <utility>

#include "sim/explore/recovery.h"
#include "sim/runner/stage.h"

namespace imsreg::sim::explore {
namespace {

class Follower final : public Tap {
 public:
  Follower(Stage& stage, const Plan& plan, Trial& trial)
      : stage_(stage), plan_(plan), trial_(trial), recovery_(stage.context.directory) {
    if (!plan.logged.empty()) {
      log_.emplace(stage.context, plan.logged, plan.log_until, trial.messages, trial.moments);
    }
    stage.context.recorder.set_tap(this);
  }
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;
  ~Follower() override { stage_.context.recorder.set_tap(nullptr); }

  void see(const Line& line, const Envelope* packet) override {
    const Fields fields(line);
    ++trial_.lines;
    trial_.symptoms.see(fields, stage_.context.directory);
    if (log_) log_->see(fields, packet, trial_.lines);
    recovery_.see(fields);
    if (fields.t < plan_.earliest_end || fields.t >= trial_.ended) return;
    if (!recovery_.is_over(fields.t)) return;
    trial_.ended = fields.t;
    stage_.engine.stop();
  }

 private:
  Stage& stage_;
  const Plan& plan_;
  Trial& trial_;
  Recovery recovery_;
  std::optional<Log> log_;
};

std::uint32_t cells_applied(const Context& context) {
  std::uint32_t cells = 0;
  std::uint32_t bit = 1;
  for (const auto& row : context.cells_applied) {
    for (const auto count : row) {
      if (count != 0) cells |= bit;
      bit <<= 1;
    }
  }
  return cells;
}

}  // namespace

Trial try_plan(Scenario scenario, const Plan& plan, const std::function<bool(Time)>& keep_going) {
  scenario.faults.insert(scenario.faults.end(), plan.faults.begin(), plan.faults.end());
  scenario.events.insert(scenario.events.end(), plan.events.begin(), plan.events.end());
  scenario.duration = plan.duration;
  Trial trial{.ended = plan.duration};
  Stage stage(scenario, keep_going);
  Follower follower(stage, plan, trial);
  stage.engine.run(stage.context);
  Recorder& recorder = stage.context.recorder;
  if (!scenario.expect.empty()) {
    trial.failures = recorder.finish(stage.fabric->name(), stage.elements.registered()).failures;
  } else if (trial.ended == plan.duration) {
    recorder.end();
  }
  if (recorder.figures().total.recovery_judged != 0) trial.judged.push_back(Invariant::recovery);
  if (stage.invariants.has_judged_silence()) trial.judged.push_back(Invariant::nothing_left);
  trial.cells = cells_applied(stage.context);
  return trial;
}

}  // namespace imsreg::sim::explore
