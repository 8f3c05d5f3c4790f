#include "sim/scenario/resolve.h"

#include <algorithm>
#include <array>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/limits.h"
#include "sim/scenario/members.h"
#include "sim/scenario/networks.h"
#include "sim/scenario/service_keys.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim::reading {
namespace {

Duration usual_interval(Duration duration) {
  constexpr std::array<Duration, 6> kSteps{1s, 10s, 1min, 10min, 1h, 24h};
  for (const Duration step : kSteps) {
    if (duration <= kUsualMetricRows * step) return step;
  }
  return kSteps.back();
}

void derive_identities(UeGroup& group, std::string_view domain) {
  std::vector<hss::PublicIdentity>& provisioned = group.subscription.identities;
  if (group.identities.empty()) {
    group.identities = {provisioned.empty() ? cat("sip:{name}@", domain) : provisioned[0].uri};
  }
  if (!provisioned.empty()) return;
  std::uint32_t set = 0;
  for (const std::string& uri : group.identities) {
    provisioned.push_back({.uri = uri, .implicit_set = ++set});
  }
}

template <typename Node>
void list_members(std::vector<Node>& nodes, std::string_view key) {
  std::vector<Node> members;
  for (const Node& node : nodes) {
    for (std::uint32_t index = 0; index < node.count; ++index) {
      Node& member = members.emplace_back(node);
      member.count = 1;
      if (node.count > 1) member.name = cat(node.name, '-', member_number(index));
      if (member.name.size() <= kMaxNameLength) continue;
      Place(std::string(key))
          .key(node.name)
          .key("name")
          .refuse(
              cat("with a member's number it is over ", kMaxNameLength, " characters; shorten it"));
    }
  }
  if (members.size() > kMaxCoreNodes) {
    Place(std::string(key))
        .refuse(cat("these are ", members.size(), " nodes, and the limit is ", kMaxCoreNodes,
                    "; lower a count"));
  }
  nodes = std::move(members);
}

bool needs_location_function(const Scenario& scenario) {
  return std::any_of(scenario.ues.begin(), scenario.ues.end(), [](const UeGroup& group) {
    return group.model.access == ue::Access::nass &&
           group.model.security != SecurityList{Security::aka};
  });
}

bool needs_ggsn(const Scenario& scenario) {
  return std::any_of(scenario.ues.begin(), scenario.ues.end(), [](const UeGroup& group) {
    return includes(group.model.security, Security::giba);
  });
}

bool needs_access_gateway(const Scenario& scenario) {
  return std::any_of(scenario.ues.begin(), scenario.ues.end(),
                     [](const UeGroup& group) { return group.nat.has_value(); }) &&
         std::any_of(scenario.events.begin(), scenario.events.end(),
                     [](const ScheduledEvent& event) { return event.action == Action::call; });
}

// The nodes that a scenario gets without asking, if it needs them.
void add_helpers(Scenario& scenario) {
  const auto add = [](auto& nodes, Role role, bool needed) {
    if (needed && nodes.empty()) nodes.emplace_back().name = name(role);
  };
  add(scenario.slfs, Role::slf, scenario.hss.size() > 1);
  add(scenario.clfs, Role::clf, needs_location_function(scenario));
  add(scenario.ggsns, Role::ggsn, needs_ggsn(scenario));
  add(scenario.access_gateways, Role::agw, needs_access_gateway(scenario));
}

}  // namespace

void derive_defaults(Scenario& scenario) {
  for_each_core_list(scenario,
                     [](const CoreKind& kind, auto& nodes) { list_members(nodes, kind.key); });
  add_helpers(scenario);
  scenario.domain = lower_case(scenario.domain);
  derive_networks(scenario);
  if (scenario.record.interval == 0s) scenario.record.interval = usual_interval(scenario.duration);
  std::uint32_t next_msin = 1;
  for (UeGroup& group : scenario.ues) {
    if (includes(group.model.security, Security::giba)) {
      group.first_msin = next_msin;
      next_msin += group.count;
    }
    if (group.pcscfs.empty()) {
      const std::size_t wanted = group.model.spread ? kMaxCoreNodes : group.model.flows;
      const std::size_t count = std::min(wanted, scenario.pcscfs.size());
      for (std::size_t i = 0; i < count; ++i) group.pcscfs.push_back(scenario.pcscfs[i].name);
    }
    derive_identities(group, scenario.domain);
    group.model.rules = settle_rules(group.rules, scenario.rules);
  }
  derive_services(scenario);
  for (auto& pcscf : scenario.pcscfs) {
    pcscf.model.rules = settle_rules(pcscf.rules, scenario.rules);
    if (pcscf.model.network.empty()) pcscf.model.network = scenario.domain;
    if (!pcscf.model.icscfs.empty()) continue;
    for (const auto& icscf : scenario.icscfs) pcscf.model.icscfs.push_back(icscf.name);
  }
  for (auto& icscf : scenario.icscfs) {
    if (!icscf.model.scscfs.empty()) continue;
    for (const auto& scscf : scenario.scscfs) icscf.model.scscfs.push_back({scscf.name});
  }
}

void complete_models(Scenario& scenario) {
  const std::string& domain = scenario.domain;
  // Each model gets those of the common settings that its configuration has.
  for_each_core_list(scenario, [&](const CoreKind& /*kind*/, auto& nodes) {
    for (auto& node : nodes) {
      auto& model = node.model;
      model.host_name = host_name(node.name, domain);
      if constexpr (requires { model.domain; }) model.domain = domain;
      if constexpr (requires { model.timers; }) model.timers = scenario.timers;
      if constexpr (requires { model.core_transport; }) {
        model.core_transport = scenario.core_transport;
      }
    }
  });
  for (auto& pcscf : scenario.pcscfs) {
    for (std::string& icscf : pcscf.model.icscfs) icscf = host_name(icscf, domain);
  }
  for (std::size_t i = 0; i < scenario.pcscfs.size() && !scenario.access_gateways.empty(); ++i) {
    scenario.pcscfs[i].model.access_gateway =
        scenario.access_gateways[i % scenario.access_gateways.size()].model.host_name;
  }
  for (std::size_t i = 0; i < scenario.pcscfs.size() && !scenario.clfs.empty(); ++i) {
    pcscf::Config& model = scenario.pcscfs[i].model;
    if (!includes(model.security, Security::nass)) continue;
    model.nass.clf = scenario.clfs[i % scenario.clfs.size()].model.host_name;
  }
  for (auto& ggsn : scenario.ggsns) {
    for (const auto& hss : scenario.hss) ggsn.model.hss.push_back(hss.model.host_name);
  }
  const std::string& hss = scenario.hss.front().model.host_name;
  for (auto& scscf : scenario.scscfs) scscf.model.hss = hss;
  for (auto& icscf : scenario.icscfs) {
    icscf.model.hss = hss;
    for (icscf::KnownScscf& known : icscf.model.scscfs) {
      known.host_name = host_name(known.host_name, domain);
      for (const ScscfNode& scscf : scenario.scscfs) {
        if (scscf.model.host_name != known.host_name) continue;
        known.capabilities = scscf.capabilities;
        known.weight = scscf.weight;
      }
    }
  }
  complete_networks(scenario);
  complete_services(scenario);
  for (NatKind& nat : scenario.nats) nat.model.fragmented_packets *= nat.ues_per_device;
  for (UeGroup& group : scenario.ues) {
    group.model.domain = domain;
    group.model.timers = scenario.timers;
    for (const std::string& pcscf : group.pcscfs) {
      group.model.pcscfs.push_back(host_name(pcscf, domain));
    }
  }
}

}  // namespace imsreg::sim::reading
