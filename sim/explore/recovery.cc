#include "sim/explore/recovery.h"

#include <algorithm>

namespace imsreg::sim::explore {

Recovery::Recovery(const Directory& directory)
    : scenario_(directory.scenario()),
      t1_times_64_(
          std::max(scenario_.timers.radio.t1_times_64(), scenario_.timers.core.t1_times_64())),
      t4_(std::max(scenario_.timers.radio.t4, scenario_.timers.core.t4)),
      ues_(directory.all(Role::ue).count) {}

void Recovery::disturb(Time until) {
  disturbed_ = std::max(disturbed_, until);
  ++disturbances_;
  proved_ = 0;
}

void Recovery::see(const Fields& fields) {
  if (fields.event == "fault")
    return disturb(fields.t + scenario_.faults[fields.number("index")].by);
  if (fields.event == "command") return disturb(fields.t);
  if (fields.node.role != Role::ue) return;
  Ue& ue = ues_[fields.node.index];
  if (fields.event == "reachability") {
    reachable_ -= ue.reachable ? 1 : 0;
    ue.reachable = fields.text("state") == "reachable";
    reachable_ += ue.reachable ? 1 : 0;
    changed_ = fields.t;
  } else if (fields.event == "registration" && fields.text("state") == "registered" &&
             fields.t >= disturbed_ + t1_times_64_ && ue.proved_after != disturbances_) {
    ue.proved_after = disturbances_;
    ++proved_;
    changed_ = fields.t;
  }
}

}  // namespace imsreg::sim::explore
