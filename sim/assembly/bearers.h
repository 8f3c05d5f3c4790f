#pragma once

#include <utility>
#include <vector>

#include "sim/assembly/fabric.h"

namespace imsreg::ggsn {
class Ggsn;
}

namespace imsreg::sim {

// Stands for the radio network, in which a UE that may use GIBA activates a bearer before it sends
// anything. For other UEs it does nothing.
class Bearers {
 public:
  // All three outlive it.
  Bearers(const Directory& directory, Host& host, ggsn::Ggsn& ggsn);

  // Whether the UE has a bearer, with the address that the UE has now.
  void set(NodeId ue, bool active);

 private:
  void activate_those_due();

  const Directory& directory_;
  Host& host_;  // The GGSN's.
  ggsn::Ggsn& ggsn_;
  std::vector<std::pair<Time, NodeId>> starts_;  // Of UEs yet to start, the next last.
  std::vector<bool> touched_;                    // By UE: whether it has been set.
  Timer next_;
};

}  // namespace imsreg::sim
