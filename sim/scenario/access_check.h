#pragma once

#include "sim/scenario/scenario.h"

// The parts of cross_check() that concern NATs and host names. They throw InputError.
namespace imsreg::sim::reading {

// Every `behind` is known to name a kind of NAT.
void check_nat_chains(const Scenario& scenario);
// The UEs' FQDNs and the `dns` table.
void check_host_names(const Scenario& scenario);

}  // namespace imsreg::sim::reading
