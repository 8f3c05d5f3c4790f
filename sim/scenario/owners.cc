#include "sim/scenario/owners.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/sip/values.h"
#include "models/sip/wildcard.h"

namespace imsreg::sim {
namespace {

// The members that `pattern` could give this identity: those whose number is somewhere in it, or
// any if the pattern has no place for one.
std::vector<std::uint32_t> candidate_members(std::string_view pattern, const UeGroup& group,
                                             std::string_view identity, std::size_t most) {
  std::vector<std::uint32_t> indices;
  if (group.count == 1 || (pattern.find("{n}") == std::string_view::npos &&
                           pattern.find("{name}") == std::string_view::npos)) {
    for (std::uint32_t i = 0; i < group.count && i < most; ++i) indices.push_back(i);
    return indices;
  }
  for (std::size_t at = 0; at < identity.size(); ++at) {
    for (std::size_t size = 1; at + size <= identity.size() && identity[at] != '0'; ++size) {
      const auto number = parse_number<std::uint32_t>(identity.substr(at, size));
      if (!number || *number > group.count) break;
      indices.push_back(*number - 1);
    }
  }
  std::sort(indices.begin(), indices.end());
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

}  // namespace

std::vector<Owner> owners_of(const Scenario& scenario, std::string_view identity, std::size_t most,
                             bool wildcarded) {
  std::vector<Owner> owners;
  for (std::size_t i = 0; i < scenario.ues.size(); ++i) {
    const UeGroup& group = scenario.ues[i];
    if (!group.subscription.provisioned) continue;
    for (const hss::PublicIdentity& own : group.subscription.identities) {
      if (wildcarded && !sip::is_wildcarded(own.uri)) continue;
      for (const std::uint32_t index : candidate_members(own.uri, group, identity, most)) {
        const std::string uri = sip::address_of_record(expand_identity(own.uri, group, index));
        if (wildcarded ? !sip::wildcard_covers(uri, identity) : uri != identity) continue;
        owners.push_back({{i, index}, &own});
        if (owners.size() == most) return owners;
      }
    }
  }
  return owners;
}

}  // namespace imsreg::sim
