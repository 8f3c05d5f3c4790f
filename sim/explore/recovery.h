#pragma once

#include <cstdint>
#include <vector>

#include "sim/explore/fields.h"

namespace imsreg::sim::explore {

// Tells when a run has left its faults behind. Each UE must have registered or refreshed at least
// 64*T1 after the last disturbance, so in a transaction that no fault has touched, and all must
// have been reachable for longer than T4 since then.
//
// It only decides when a run may stop, and judges nothing. So unlike the invariants' Disturbances
// it takes every fault and every event, even a ping, to concern all UEs.
class Recovery {
 public:
  explicit Recovery(const Directory& directory);

  void see(const Fields& fields);
  [[nodiscard]] bool is_over(Time now) const {
    return proved_ == ues_.size() && reachable_ == ues_.size() && now > changed_ + t4_;
  }

 private:
  struct Ue {
    std::uint64_t proved_after = 0;  // The number of a disturbance.
    bool reachable = false;
  };

  void disturb(Time until);

  const Scenario& scenario_;
  Duration t1_times_64_;
  Duration t4_;
  std::vector<Ue> ues_;
  std::uint64_t disturbances_ = 1;  // The start is the first.
  Time disturbed_{};
  Time changed_{};
  std::size_t proved_ = 0;
  std::size_t reachable_ = 0;
};

}  // namespace imsreg::sim::explore
