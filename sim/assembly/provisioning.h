#pragma once

#include "models/hss/config.h"
#include "models/ue/config.h"
#include "sim/topology/directory.h"

// What differs between the members of a population. It is drawn from streams keyed by the seed, the
// member's name and the purpose, so it can be made again at any time and is never stored.
namespace imsreg::sim {

ue::Member make_member(const Directory& directory, NodeId ue);
Time start_of(const Directory& directory, NodeId ue);
// The P-CSCF is provisioned with the UEs whose keep-alive method is `options`.
pcscf::OptionsPolicy options_policy(const Directory& directory);
nat::Timeouts nat_timeouts(const Directory& directory, NodeId nat);
// When an event that is spread over a time comes to this node.
Time turn_in(const Directory& directory, const ScheduledEvent& event, NodeId node);

class Subscribers : public hss::Subscribers {
 public:
  explicit Subscribers(const Directory& directory) : directory_(directory) {}

  [[nodiscard]] std::optional<hss::Subscription> find(std::string_view impi) const override;
  [[nodiscard]] hss::Owners owners(std::string_view impu) const override;

 private:
  const Directory& directory_;
};

}  // namespace imsreg::sim
