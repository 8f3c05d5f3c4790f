#pragma once

#include "sim/topology/directory.h"

// What the operator knows of an address in its access networks. A NAT device is on the access, and
// the line, of the first UE behind it.
namespace imsreg::sim {

// The directory outlives both.
pcscf::AccessPolicy access_policy(const Directory& directory);
clf::Lines access_lines(const Directory& directory);

}  // namespace imsreg::sim
