#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "sim/assembly/pacer.h"
#include "sim/recording/output_error.h"
#include "sim/scenario/reader.h"

namespace imsreg::sim {

struct RunOptions {
  // An existing, empty folder to write into; none for no files.
  std::optional<std::filesystem::path> out;
  // Polled every few milliseconds of work, during set-up too, whatever simulated time does. False
  // makes run() throw Interrupted. What it throws passes through run().
  std::function<bool(Time now)> keep_going;
};

struct RunResult {
  std::string summary_json;
  std::vector<std::string> failures;  // One readable text per failed expectation.
  std::vector<std::string> warnings;
  // For drawing a ladder: the recorded UEs, their NAT devices, then the core nodes.
  // [{"name": "alice", "role": "ue", "nat": "home"}, {"name": "home", "role": "nat"}, ...]
  // The roles are those of sim/scenario/roles.h. Only a UE has "nat", null if it has none.
  std::string nodes_json;
};

// The one that a run takes: never `automatic`.
FabricKind fabric_of(const Scenario& scenario);

// Throws InputError if the scenario's network cannot be built or cannot work, or an expectation
// names a node that it does not have.
void check_topology(const Scenario& scenario);

// Throws InputError, Interrupted or OutputError; summary.json is then not written. ns-3's
// simulator is a singleton, so a process makes one run at a time: other threads wait.
RunResult run(const Resolved& resolved, const RunOptions& options);

}  // namespace imsreg::sim
