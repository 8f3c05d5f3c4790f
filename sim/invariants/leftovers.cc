#include "sim/invariants/leftovers.h"

#include <string>

#include "models/pcscf/pcscf.h"
#include "models/scscf/scscf.h"

namespace imsreg::sim {
namespace {

std::optional<Leftover> leftover_at(NodeId node, const HeldView& held) {
  Cause what;
  if (held.registration) {
    what = {"RFC 3261 10.3", "every lifetime has passed, and it still has a registration"};
  } else if (held.sets) {
    what = {"5.2.2.2", "every lifetime has passed, and it still has an SA set"};
  } else if (held.association) {
    what = {"TS 33.203 N.2.1.1",
            "every lifetime has passed, and it still has an IP association or a TLS session"};
  } else if (held.subscription) {
    what = {"RFC 3680 4.4", "every lifetime has passed, and it still has a subscription"};
  } else if (held.challenge) {
    what = {"5.4.1.2.1", "every lifetime has passed, and it still has a challenge"};
  } else {
    return std::nullopt;
  }
  return Leftover{node, what};
}

}  // namespace

std::optional<Leftover> find_leftover(const Directory& directory, const Elements& elements,
                                      NodeId ue) {
  const std::string impi = directory.impi(ue);
  for (const NodeId node : directory.core()) {
    HeldView held;
    if (node.role == Role::pcscf) held = elements.pcscf(node).held(impi);
    if (node.role == Role::scscf) held = elements.scscf(node).held(impi);
    if (auto left = leftover_at(node, held)) return left;
  }
  return leftover_at(ue, elements.ue(ue).held());
}

}  // namespace imsreg::sim
