#include "sim/scenario/access_check.h"

#include <map>
#include <set>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/members.h"
#include "sim/scenario/messages.h"
#include "sim/scenario/syntax.h"

namespace imsreg::sim::reading {
namespace {

// The node that has each host name, which is in lower case.
using HostOwners = std::map<std::string, std::string>;

HostOwners core_hosts(const Scenario& scenario) {
  HostOwners hosts;
  for_each_core_list(scenario, [&](const CoreKind& /*kind*/, const auto& nodes) {
    for (const auto& node : nodes) hosts.emplace(host_name(node.name, scenario.domain), node.name);
  });
  return hosts;
}

void check_dns(const Scenario& scenario, const HostOwners& core) {
  std::set<std::string> seen;
  for (std::size_t i = 0; i < scenario.dns.size(); ++i) {
    const std::string name = lower_case(scenario.dns[i].name);
    const Place place = Place("dns").entry(i).key("name");
    if (core.contains(name) || name == scenario.domain) {
      place.refuse(cat(in_quotes(name), " is a name of the core, which the table cannot change; ",
                       "name a UE's fqdn"));
    }
    if (!seen.insert(name).second) {
      place.refuse(cat(in_quotes(name), " is in the table twice; remove one"));
    }
  }
}

}  // namespace

void check_nat_chains(const Scenario& scenario) {
  std::map<std::string_view, std::string_view> carriers;
  for (const NatKind& nat : scenario.nats) {
    if (nat.behind) carriers.emplace(nat.name, *nat.behind);
  }
  for (const auto& [name, carrier] : carriers) {
    const auto further = carriers.find(carrier);
    if (further == carriers.end()) continue;
    const Place place = Place("nats").key(name).key("behind");
    if (carrier == name) place.refuse("a NAT cannot be behind itself; name another kind");
    if (further->second == name) {
      place.refuse(cat(in_quotes(name), " and ", in_quotes(carrier),
                       " are behind each other; remove one behind"));
    }
    place.refuse(cat(in_quotes(carrier), " is itself behind ", in_quotes(further->second),
                     ", and at most two NATs can be in a row; remove one behind"));
  }
}

void check_host_names(const Scenario& scenario) {
  HostOwners hosts = core_hosts(scenario);
  check_dns(scenario, hosts);
  hosts.emplace(scenario.domain, "the home network");
  for (const UeGroup& group : scenario.ues) {
    if (group.fqdn.empty()) continue;
    const Place place = Place("ues").key(group.name).key("fqdn");
    for (std::uint32_t index = 0; index < group.count; ++index) {
      const std::string name = expand_identity(group.fqdn, group, index);
      if (const std::string problem = fqdn_problem(name); !problem.empty()) place.refuse(problem);
      const std::string member = member_name(group, index);
      const auto [entry, is_new] = hosts.emplace(lower_case(name), member);
      if (is_new) continue;
      place.refuse(cat(entry->second, " and ", member, " would both be ", in_quotes(entry->first),
                       "; make it differ, as with {name} or {n}"));
    }
  }
}

}  // namespace imsreg::sim::reading
