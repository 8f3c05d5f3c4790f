#include "sim/invariants/sa_count.h"

#include <algorithm>

#include "models/pcscf/pcscf.h"
#include "sim/invariants/violations.h"

namespace imsreg::sim {

void SaCount::settle() {
  for (const NewSet& set : new_sets_) {
    const std::string_view why = excess(set);
    if (why.empty()) continue;
    recorder_.violation(violation_at(set.origin, Invariant::six_sas, {"TS 33.203 7.1", why}));
  }
  new_sets_.clear();
}

// TS 33.203 7.1 rule 3 gives the limit to an IMPI, and its NOTE 13 to each registered contact.
std::string_view SaCount::excess(const NewSet& set) const {
  constexpr std::size_t kMostSets = 3;  // A set has two SAs in each direction.
  const NodeId node = set.origin.node;
  std::size_t of_contact = 0;
  std::size_t unregistered = 0;
  bool joins_unregistered = false;
  if (node.role == Role::ue) {
    elements_.ue(node).each_flow(
        [&](const FlowView& flow) { of_contact = std::max(of_contact, flow.sets); });
  } else {
    elements_.pcscf(node).each_contact(set.spi, [&](const ContactView& contact) {
      if (!contact.authenticated) unregistered += contact.sets;
      if (!contact.has_spi) return;
      of_contact = contact.sets;
      joins_unregistered = !contact.authenticated;
    });
  }
  if (of_contact > kMostSets) return "it has more than six SAs per direction for one contact";
  if (joins_unregistered && unregistered > kMostSets) {
    return "it has more than six SAs per direction for the user's unregistered contacts";
  }
  return {};
}

}  // namespace imsreg::sim
