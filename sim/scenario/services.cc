#include <algorithm>
#include <map>
#include <set>

#include "models/base/text.h"
#include "models/sip/values.h"
#include "models/sip/wildcard.h"
#include "sim/scenario/members.h"
#include "sim/scenario/owners.h"
#include "sim/scenario/service_keys.h"

namespace imsreg::sim::reading {
namespace {

using diameter::ServicePointTrigger;
using TriggerKind = ServicePointTrigger::Kind;

// As the ENUM table has it: with {n} alone, and only in a group of several.
std::string enum_pattern(std::string uri, const UeGroup& group) {
  if (group.count == 1) return expand_identity(uri, group, 0);
  constexpr std::string_view kName = "{name}";
  for (std::size_t at = 0; (at = uri.find(kName)) != std::string::npos;) {
    uri.replace(at, kName.size(), cat(group.name, "-{n}"));
  }
  return uri;
}

void derive_enum_records(const UeGroup& group, std::vector<scscf::EnumRecord>& table) {
  const auto& identities = group.subscription.identities;
  const auto is_callable = [](const hss::PublicIdentity& one) {
    return one.uri.starts_with("sip:") && !one.barred && !sip::is_wildcarded(one.uri);
  };
  for (const hss::PublicIdentity& number : identities) {
    auto named = std::find_if(identities.begin(), identities.end(), [&](const auto& other) {
      return is_callable(other) && other.implicit_set == number.implicit_set;
    });
    if (named == identities.end())
      named = std::find_if(identities.begin(), identities.end(), is_callable);
    if (!number.uri.starts_with("tel:") || number.barred || named == identities.end()) continue;
    scscf::EnumRecord record{enum_pattern(number.uri, group), enum_pattern(named->uri, group)};
    const std::size_t digits = record.number.find("{n}");
    // A number that a whole group shares cannot lead to one member's URI.
    const bool fits = digits != std::string::npos ? digits == record.number.rfind("{n}")
                                                  : record.uri.find("{n}") == std::string::npos;
    if (fits && !sip::is_wildcarded(record.number)) table.push_back(std::move(record));
  }
}

// A trigger for a header's name is an expression, in which some characters of a token are special.
std::string exactly(std::string_view name) {
  std::string pattern = "^";
  for (const char c : name) append_text(pattern, c == '.' || c == '*' || c == '+' ? "\\" : "", c);
  return pattern + '$';
}

// In conjunctive form: the choices of one test share a group, unless they are negated.
void add_triggers(const RequestTests& tests, bool negated, diameter::FilterCriterion& criterion) {
  auto& triggers = criterion.triggers;
  const auto add = [&](TriggerKind kind, std::string_view subject, std::string_view content = {}) {
    const bool is_choice = !negated && !triggers.empty() && triggers.back().kind == kind;
    const std::uint32_t group =
        triggers.empty() ? 0 : triggers.back().groups[0] + (is_choice ? 0 : 1);
    triggers.push_back({kind, std::string(subject), std::string(content), negated, {group}});
  };
  for (const std::string& method : tests.methods) add(TriggerKind::method, method);
  for (const diameter::SessionCase one : tests.session_cases) {
    add(TriggerKind::session_case, cat(static_cast<unsigned>(one)));
  }
  if (!tests.request_uri.empty()) add(TriggerKind::request_uri, tests.request_uri);
  if (const std::string_view test = tests.header; !test.empty()) {
    const std::size_t colon = std::min(test.find(':'), test.size());
    add(TriggerKind::header, exactly(trim(test.substr(0, colon))),
        trim(test.substr(std::min(colon + 1, test.size()))));
  }
  if (!tests.sdp.empty()) {
    add(TriggerKind::session_description, tests.sdp.substr(0, 1), tests.sdp.substr(2));
  }
}

void check_filter_rules(const Scenario& scenario, const UeGroup& group) {
  Names servers;
  for (const auto& server : scenario.application_servers) servers.emplace_back(server.name);
  std::set<std::optional<std::uint32_t>> priorities;
  const auto& rules = group.subscription.filter_rules;
  for (std::size_t i = 0; i < rules.size(); ++i) {
    const Place place =
        Place("ues").key(group.name).key("subscription").key("filter_criteria").entry(i);
    if (std::find(servers.begin(), servers.end(), rules[i].server) == servers.end()) {
      place.key("server").refuse(cat(
          in_quotes(rules[i].server), " is not the name of an application server; ",
          servers.empty() ? "add it to application_servers" : suggest(rules[i].server, servers)));
    }
    if (!priorities.insert(rules[i].priority).second) {
      place.key("priority")
          .refuse("an earlier criterion has this priority (TS 29.228 B.2.2); give each its own");
    }
  }
}

void check_shared_identities(const Scenario& scenario, const UeGroup& group) {
  const auto& identities = group.subscription.identities;
  for (std::size_t i = 0; i < identities.size() && group.subscription.provisioned; ++i) {
    if (!identities[i].shared) continue;
    const Place place = Place("ues").key(group.name).key("subscription").key("identities").entry(i);
    for (const std::uint32_t index : {0U, group.count - 1}) {
      const std::string uri = expand_identity(identities[i].uri, group, index);
      const auto owners = owners_of(scenario, sip::address_of_record(uri), kMostSharers + 1);
      if (owners.size() > kMostSharers) {
        place.refuse(cat("more than ", kMostSharers, " UEs would share ", in_quotes(uri),
                         "; make it differ, as with {n}"));
      }
      for (const Owner& owner : owners) {
        if (owner.identity->shared) continue;
        place.refuse(cat(member_name(scenario.ues[owner.member.group], owner.member.index), " has ",
                         in_quotes(uri), " too; mark it as shared there as well"));
      }
    }
  }
}

void check_psis(const Scenario& scenario) {
  std::map<std::string, std::string_view> hosts;
  for (const auto& server : scenario.application_servers) {
    for (std::size_t i = 0; i < server.model.psis.size(); ++i) {
      const Place place = Place("application_servers").key(server.name).key("psis").entry(i);
      const std::string uri = sip::address_of_record(server.model.psis[i].uri);
      if (const auto [entry, is_new] = hosts.emplace(uri, server.name); !is_new) {
        place.refuse(cat(entry->second, " already hosts ", in_quotes(uri), "; remove one"));
      }
      for (const Owner& owner : owners_of(scenario, uri, 1)) {
        place.refuse(cat(in_quotes(uri), " is an identity of ",
                         scenario.ues[owner.member.group].name, "; choose another"));
      }
    }
  }
}

}  // namespace

void derive_services(Scenario& scenario) {
  for (UeGroup& group : scenario.ues) {
    auto& rules = group.subscription.filter_rules;
    for (std::uint32_t i = 0; i < rules.size(); ++i) {
      rules[i].priority = rules[i].priority.value_or(i);
    }
    if (!scenario.has_enum_table && group.subscription.provisioned) {
      derive_enum_records(group, scenario.enum_table);
    }
  }
}

void check_services(const Scenario& scenario) {
  for (const UeGroup& group : scenario.ues) {
    check_filter_rules(scenario, group);
    check_shared_identities(scenario, group);
  }
  check_psis(scenario);
}

void complete_services(Scenario& scenario) {
  const bool shared = std::any_of(scenario.ues.begin(), scenario.ues.end(), [](const auto& group) {
    const auto& identities = group.subscription.identities;
    return std::any_of(identities.begin(), identities.end(),
                       [](const auto& identity) { return identity.shared; });
  });
  for (auto& scscf : scenario.scscfs) {
    scscf.model.shared_identities = shared;
    scscf.model.enum_table = scenario.enum_table;
    for (const auto& icscf : scenario.icscfs) scscf.model.icscfs.push_back(icscf.model.host_name);
  }
  for (UeGroup& group : scenario.ues) {
    for (const FilterRule& rule : group.subscription.filter_rules) {
      diameter::FilterCriterion criterion{
          .priority = rule.priority.value_or(0),
          .server = cat("sip:", host_name(rule.server, scenario.domain), ':', sip::kPort),
          .session_terminated = rule.session_terminated,
          .service_info = rule.service_info};
      add_triggers(rule.when, false, criterion);
      add_triggers(rule.unless, true, criterion);
      group.subscription.filter_criteria.push_back(std::move(criterion));
    }
  }
}

}  // namespace imsreg::sim::reading
