#include "sim/assembly/bearers.h"

#include <algorithm>
#include <functional>

#include "models/ggsn/ggsn.h"
#include "sim/assembly/provisioning.h"
#include "sim/assembly/subscriber_location.h"
#include "sim/scenario/members.h"

namespace imsreg::sim {

Bearers::Bearers(const Directory& directory, Host& host, ggsn::Ggsn& ggsn)
    : directory_(directory), host_(host), ggsn_(ggsn), touched_(directory.all(Role::ue).count) {
  const NodeRange ues = directory.all(Role::ue);
  for (std::uint32_t i = 0; i < ues.count; ++i) {
    if (directory.group(ues[i]).first_msin == 0) continue;
    starts_.emplace_back(start_of(directory, ues[i]), ues[i]);
  }
  std::sort(starts_.begin(), starts_.end(), std::greater<>());
  next_.start_for_nobody(host_, Duration::zero(), [this] { activate_those_due(); });
}

void Bearers::activate_those_due() {
  for (; !starts_.empty() && starts_.back().first <= host_.now(); starts_.pop_back()) {
    if (const NodeId ue = starts_.back().second; !touched_[ue.index]) set(ue, true);
  }
  if (starts_.empty()) return starts_.shrink_to_fit();
  next_.start_for_nobody(host_, starts_.back().first - host_.now(),
                         [this] { activate_those_due(); });
}

void Bearers::set(NodeId ue, bool active) {
  const UeGroup& group = directory_.group(ue);
  if (group.first_msin == 0) return;
  touched_[ue.index] = true;
  const Scenario& scenario = directory_.scenario();
  const std::string impi = member_impi(scenario, group, directory_.member(ue).index);
  const net::Address address = group.subscription.address.value_or(directory_.address(ue));
  const SubjectScope scope(host_, subject_of(ue));
  ggsn_.set_bearer(impi.substr(0, impi.find('@')), active ? std::optional(address) : std::nullopt,
                   scenario.hss[hss_of(directory_, ue).index].model.host_name);
}

}  // namespace imsreg::sim
