#pragma once

#include <utility>
#include <vector>

#include "models/ue/order.h"
#include "sim/topology/directory.h"

// When the messages and calls of an event begin, and whom they are for. Each member draws from a
// stream keyed by its name and the event, and nothing is kept of a member between its calls.
namespace imsreg::sim {

// Adds the arrivals of an event with `per_hour` in the next stretch of time, which begins at
// `from`, in no order. Returns its end, which is `from` once the arrivals are over.
Time add_arrivals(const Directory& directory, const ScheduledEvent& event, Time from,
                  std::vector<std::pair<Time, NodeId>>& turns);

// `event` is an entry of the scenario's own list, and outlives the order.
ue::Order make_order(const Directory& directory, const ScheduledEvent& event, NodeId sender,
                     Time now);

}  // namespace imsreg::sim
