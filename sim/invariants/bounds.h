#pragma once

#include "sim/scenario/scenario.h"

// The times that the invariants allow. Each follows from the scenario's timers.
namespace imsreg::sim {

// How long a message on its way can explain that the two ends disagree: T4 of the UE's access.
Duration grace_period(const UeGroup& group);

// The scenario's `recovery_bound`, or else the slowest recovery that the timers allow.
Duration recovery_bound(const Scenario& scenario, const UeGroup& group);

// The network is right to refuse such a UE for ever, so no bound holds for it.
bool has_no_valid_subscription(const UeGroup& group);

// How long after a user's last REGISTER or response to one any node may keep state for that user.
Duration longest_lifetime(const Scenario& scenario);

// How long a run has to last after its last disturbance for every invariant to be judged.
Duration time_to_judge(const Scenario& scenario);

}  // namespace imsreg::sim
