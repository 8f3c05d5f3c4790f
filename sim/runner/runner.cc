#include "sim/runner/runner.h"

#include <memory>
#include <utility>

#include "sim/annotations/details_file.h"
#include "sim/runner/stage.h"
#include "sim/scenario/warnings.h"

namespace imsreg::sim {

FabricKind fabric_of(const Scenario& scenario) {
  constexpr std::uint64_t kMostUesOnStack = 200;
  if (scenario.fabric != FabricKind::automatic) return scenario.fabric;
  std::uint64_t ues = 0;
  for (const UeGroup& group : scenario.ues) ues += group.count;
  return ues > kMostUesOnStack ? FabricKind::fast : FabricKind::stack;
}

void check_topology(const Scenario& scenario) {
  const Directory directory(scenario);
  const Topology topology(directory);
}

RunResult run(const Resolved& resolved, const RunOptions& options) {
  Stage stage(resolved.scenario, options.keep_going);
  Context& context = stage.context;
  const Elements& elements = stage.elements;
  std::unique_ptr<Annotator> details;
  if (options.out) {
    context.recorder.write_to(
        *options.out, resolved.json, [&] { context.work(Pacer::kEvent); },
        [&](NodeId ue) { return elements.facts_about(ue); });
    details = make_details_file(*options.out, context, *stage.fabric, elements);
  }
  stage.engine.run(context);
  Recorder::Outcome outcome = context.recorder.finish(stage.fabric->name(), elements.registered());
  std::vector<std::string> warnings = scenario_warnings(resolved.scenario);
  for (std::string& text : context.faults.warnings()) warnings.push_back(std::move(text));
  return {std::move(outcome.summary_json), std::move(outcome.failures), std::move(warnings),
          context.recorder.recorded().json()};
}

}  // namespace imsreg::sim
