#pragma once

#include <optional>

#include "sim/assembly/elements.h"

namespace imsreg::sim {

struct Leftover {
  NodeId holder;
  Cause what;
};

// For nothing-left, once every lifetime has passed: the first state that a core node, or else the
// UE itself, still holds for the UE.
std::optional<Leftover> find_leftover(const Directory& directory, const Elements& elements,
                                      NodeId ue);

}  // namespace imsreg::sim
