#pragma once

#include "sim/scenario/scenario.h"

// Which network each node is in, and the ways between them. One function for each stage of reading.
namespace imsreg::sim::reading {

void derive_networks(Scenario& scenario);
void check_networks(const Scenario& scenario);
// Once the models have their host names.
void complete_networks(Scenario& scenario);

}  // namespace imsreg::sim::reading
