#pragma once

#include "sim/scenario/scenario.h"

// The steps between reading the keys and a finished Scenario, in their order.
namespace imsreg::sim::reading {

// Fills in the defaults that depend on other values.
void derive_defaults(Scenario& scenario);

// Refuses what no single entry shows: names that clash or dangle, shared identities, totals.
void cross_check(const Scenario& scenario);

// Gives each model what it needs from the rest of the scenario, with host names for its peers.
void complete_models(Scenario& scenario);

}  // namespace imsreg::sim::reading
