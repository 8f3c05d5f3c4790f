#pragma once

#include <string>
#include <vector>

#include "sim/scenario/scenario.h"

namespace imsreg::sim {

// What is valid, since a failure may be what a scenario is to show, but more often a slip.
std::vector<std::string> scenario_warnings(const Scenario& scenario);

}  // namespace imsreg::sim
