#pragma once

#include "sim/scenario/scenario.h"

namespace imsreg::sim {

// An estimate of the most bytes that the scenario's messages and calls take at any one time.
double memory_of_requests(const Scenario& scenario);

}  // namespace imsreg::sim
