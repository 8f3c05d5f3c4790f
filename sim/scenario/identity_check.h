#pragma once

#include "sim/scenario/messages.h"
#include "sim/scenario/scenario.h"

// The parts of cross_check() that concern public user identities. They throw InputError.
namespace imsreg::sim::reading {

void check_identities(const Scenario& scenario);
// The event's node is known to name a UE or a group.
void check_event_identity(const Scenario& scenario, const ScheduledEvent& event,
                          const Place& place);

}  // namespace imsreg::sim::reading
