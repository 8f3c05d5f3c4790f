#pragma once

#include <string>
#include <vector>

#include "sim/topology/directory.h"

namespace imsreg::sim {

// Whose events and packets are written: the UEs of record.ues, their NAT devices, and the core.
class Recorded {
 public:
  explicit Recorded(const Directory& directory);

  [[nodiscard]] bool contains(NodeId node) const;
  [[nodiscard]] bool covers(NodeId node, Subject subject) const {
    return contains(subject == Subject::none ? node : ue_of(subject));
  }

  // The UEs, the NAT devices, then the core.
  [[nodiscard]] std::vector<NodeId> nodes() const;
  // The same as JSON, each with its name and role, and a UE with its NAT device.
  [[nodiscard]] std::string json() const;

 private:
  const Directory& directory_;
  std::vector<NodeRange> ranges_;  // Sorted and disjoint.
};

}  // namespace imsreg::sim
