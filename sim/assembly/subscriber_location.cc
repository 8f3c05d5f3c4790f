#include "sim/assembly/subscriber_location.h"

#include "models/base/spread.h"
#include "models/sip/values.h"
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
  // Those who share an identity are one subscription.
  std::string key = directory.name(ue);
  for (const hss::PublicIdentity& identity : record.identities) {
    if (!identity.shared) continue;
    key = expand_identity(identity.uri, directory.group(ue), directory.member(ue).index);
    break;
  }
  return all[static_cast<std::uint32_t>(spread_choice(spread_key("hss", key), 0, all.count))];
}

slf::Locator make_locator(const Directory& directory, const Subscribers& everybody) {
  return [&](std::string_view impi, std::string_view impu) -> std::string_view {
    // An LIR, and the SAR for an unregistered identity, have no User-Name.
    const hss::Owners owners =
        impi.empty() ? everybody.owners(sip::address_of_record(impu)) : hss::Owners{};
    if (!owners.server.empty()) return directory.scenario().hss.front().model.host_name;
    const auto hss = holder_of(directory, owners.impis.empty() ? impi : owners.impis.front());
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
