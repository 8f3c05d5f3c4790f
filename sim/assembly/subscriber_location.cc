#include "sim/assembly/subscriber_location.h"

#include "models/base/spread.h"
#include "sim/scenario/members.h"

namespace imsreg::sim {
namespace {

std::optional<NodeId> holder_of(const Directory& directory, std::string_view impi) {
  const auto member = find_member_by_impi(directory.scenario(), impi);
  if (!member || !directory.scenario().ues[member->group].subscription.provisioned) {
    return std::nullopt;
  }
  return hss_of(directory, directory.members(member->group)[member->index]);
}

}  // namespace

NodeId hss_of(const Directory& directory, NodeId ue) {
  const NodeRange all = directory.all(Role::hss);
  if (all.count == 1) return all[0];
  const SubscriptionRecord& record = directory.group(ue).subscription;
  if (!record.hss.empty()) return directory.find(record.hss).value()[0];
  return all[static_cast<std::uint32_t>(
      spread_choice(spread_key("hss", directory.name(ue)), 0, all.count))];
}

slf::Locator make_locator(const Directory& directory, const Subscribers& /*everybody*/) {
  return [&directory](std::string_view impi, std::string_view /*impu*/) -> std::string_view {
    const auto hss = holder_of(directory, impi);
    if (!hss) return {};
    return directory.scenario().hss[hss->index].model.host_name;
  };
}

std::optional<hss::Subscription> HeldSubscribers::find(std::string_view impi) const {
  if (directory_.all(Role::hss).count > 1 && holder_of(directory_, impi) != hss_)
    return std::nullopt;
  return Subscribers::find(impi);
}

}  // namespace imsreg::sim
