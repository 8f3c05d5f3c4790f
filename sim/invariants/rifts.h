#pragma once

#include <cstdint>
#include <optional>

#include "sim/assembly/elements.h"

namespace imsreg::sim {

// The two ends of a flow disagree on their sets, or on what takes the place of those.
struct Rift {
  Cause what;
  std::optional<NodeId> lacking;  // The end that has deleted something which the other uses.
};

// For shared-sa: compares what a UE and its P-CSCF hold now.
class RiftFinder {
 public:
  // Both outlive it.
  RiftFinder(const Directory& directory, const Elements& elements)
      : directory_(directory), elements_(elements) {}

  // For a flow that the UE believes to be registered.
  [[nodiscard]] std::optional<Rift> in(const FlowView& flow, NodeId ue) const {
    return flow.security == Security::aka ? in_sets(flow, ue) : in_association(flow, ue);
  }
  // Whether the UE sends on this SPI, its P-CSCF lacks it, and nothing under way can mend that.
  [[nodiscard]] bool is_lost_for_good(NodeId ue, std::uint32_t spi, bool notify_under_way) const;

 private:
  [[nodiscard]] std::optional<Rift> in_sets(const FlowView& flow, NodeId ue) const;
  [[nodiscard]] std::optional<Rift> in_association(const FlowView& flow, NodeId ue) const;
  [[nodiscard]] bool attempt_may_mend(const FlowView& flow, NodeId ue, NodeId pcscf) const;

  const Directory& directory_;
  const Elements& elements_;
};

}  // namespace imsreg::sim
