#include "sim/scenario/identity_check.h"

#include <algorithm>
#include <map>

#include "models/base/text.h"
#include "models/sip/values.h"
#include "sim/scenario/members.h"

namespace imsreg::sim::reading {
namespace {

std::string identity_of(std::string_view pattern, const UeGroup& group, std::uint32_t index) {
  return sip::address_of_record(expand_identity(pattern, group, index));
}

struct Claim {
  std::string_view pattern;
  const UeGroup* group;
  Place place;
};

// Refuses the first identity that is claimed twice. Their hashes show which few of a million need
// to be compared.
void check_distinct(const std::vector<Claim>& claims) {
  const std::hash<std::string> hash;
  std::vector<std::size_t> hashes;
  for (const Claim& claim : claims) {
    for (std::uint32_t i = 0; i < claim.group->count; ++i)
      hashes.push_back(hash(identity_of(claim.pattern, *claim.group, i)));
  }
  std::sort(hashes.begin(), hashes.end());
  if (std::adjacent_find(hashes.begin(), hashes.end()) == hashes.end()) return;
  std::map<std::string, std::string> owners;
  for (const auto& [pattern, group, place] : claims) {
    for (std::uint32_t i = 0; i < group->count; ++i) {
      const std::string identity = identity_of(pattern, *group, i);
      const auto [first, last] = std::equal_range(hashes.begin(), hashes.end(), hash(identity));
      if (last - first < 2) continue;
      const std::string member = member_name(*group, i);
      const auto [entry, is_new] = owners.emplace(identity, member);
      if (is_new) continue;
      if (entry->second == member)
        place.refuse(cat(member, " would have ", in_quotes(identity), " twice; remove one"));
      place.refuse(cat(entry->second, " and ", member, " would both have ", in_quotes(identity),
                       "; make it differ, as with {name} or {n}"));
    }
  }
}

}  // namespace

// A UE may try another group's identity, to see it refused, but the HSS gives each to one user,
// unless it is shared.
void check_identities(const Scenario& scenario) {
  std::vector<Claim> provisioned;
  for (const UeGroup& group : scenario.ues) {
    const Place place = Place("ues").key(group.name);
    const auto& identities = group.subscription.identities;
    std::vector<Claim> tried;
    for (std::size_t i = 0; i < group.identities.size(); ++i) {
      const auto is_shared = [&](const auto& one) {
        return one.shared && one.uri == group.identities[i];
      };
      if (group.count > 1 && std::any_of(identities.begin(), identities.end(), is_shared)) continue;
      tried.push_back({group.identities[i], &group, place.key("identities").entry(i)});
    }
    check_distinct(tried);
    if (!group.subscription.provisioned) continue;
    for (std::size_t i = 0; i < identities.size(); ++i) {
      if (identities[i].shared) continue;
      provisioned.push_back(
          {identities[i].uri, &group, place.key("subscription").key("identities").entry(i)});
    }
  }
  check_distinct(provisioned);
}

void check_event_identity(const Scenario& scenario, const ScheduledEvent& event,
                          const Place& place) {
  const MemberRange members = find_members(scenario, event.node).value_or(MemberRange{});
  const UeGroup& group = scenario.ues[members.group];
  for (const std::uint32_t index : {members.first, members.first + members.count - 1}) {
    const std::string wanted = expand_identity(event.identity, group, index);
    const bool known = std::any_of(
        group.identities.begin(), group.identities.end(),
        [&](const std::string& own) { return expand_identity(own, group, index) == wanted; });
    if (known) continue;
    place.refuse(cat(in_quotes(wanted), " is not among the identities of ",
                     member_name(group, index), "; ",
                     suggest(event.identity, {group.identities.begin(), group.identities.end()})));
  }
}

}  // namespace imsreg::sim::reading
