#pragma once

#include <string_view>

#include "sim/scenario/messages.h"
#include "sim/scenario/scenario.h"

// The part of cross_check() that concerns figures. It throws InputError.
namespace imsreg::sim::reading {

// Refuses nodes.NAME.FIGURE unless the scenario has that node, and the node that figure.
void check_figure(const Scenario& scenario, std::string_view figure, const Place& place);

}  // namespace imsreg::sim::reading
