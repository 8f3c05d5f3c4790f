#pragma once

#include "sim/topology/directory.h"

namespace imsreg::sim {

// The HSS that holds a UE's subscription.
NodeId hss_of(const Directory& directory, NodeId ue);

}  // namespace imsreg::sim
