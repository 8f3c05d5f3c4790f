#include "sim/scenario/networks.h"

#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/members.h"
#include "sim/scenario/messages.h"

namespace imsreg::sim::reading {
namespace {

template <typename Nodes>
Names node_names(const Nodes& nodes) {
  Names names;
  for (const auto& node : nodes) names.push_back(node.name);
  return names;
}

Names borders_of(const Scenario& scenario, std::string_view network) {
  Names names;
  for (const IbcfNode& ibcf : scenario.ibcfs) {
    if (iequals(ibcf.model.network, network)) names.push_back(ibcf.name);
  }
  return names;
}

void check_among(std::string_view name, const Names& fitting, std::string_view wanted,
                 const Place& place) {
  if (std::count(fitting.begin(), fitting.end(), name) != 0) return;
  place.refuse(cat(in_quotes(name), " is not the name of ", wanted, "; ",
                   fitting.empty() ? std::string("there is none") : suggest(name, fitting)));
}

void check_choice(const NodeChoice& choice, const Names& fitting, std::string_view wanted,
                  const Place& place) {
  for (std::size_t i = 0; choice && i < choice->size(); ++i) {
    check_among((*choice)[i], fitting, wanted, place.entry(i));
  }
}

// The way home through the borders of `network`, for a node in `own`.
void check_borders(const Scenario& scenario, const NodeChoice& choice, std::string_view own,
                   std::string_view network, const Place& place) {
  if (choice && !choice->empty() && iequals(own, scenario.domain)) {
    place.refuse("this node is in the home network; give it another network, or remove the key");
  }
  check_choice(choice, borders_of(scenario, network), cat("an IBCF in ", in_quotes(network)),
               place);
}

std::vector<std::string> chosen_hosts(const Scenario& scenario, const NodeChoice& choice,
                                      const Names& fitting) {
  std::vector<std::string> hosts =
      choice.value_or(std::vector<std::string>(fitting.begin(), fitting.end()));
  for (std::string& name : hosts) name = host_name(name, scenario.domain);
  return hosts;
}

std::vector<ibcf::Neighbour> sip_elements(const Scenario& scenario) {
  std::vector<ibcf::Neighbour> elements;
  for_each_core_list(scenario, [&](const CoreKind& kind, const auto& nodes) {
    if (!kind.speaks_sip) return;
    for (const auto& node : nodes) {
      ibcf::Neighbour& added = elements.emplace_back(
          ibcf::Neighbour{node.model.host_name, scenario.domain, kind.role == Role::ibcf});
      if constexpr (requires { node.model.network; }) added.network = node.model.network;
    }
  });
  return elements;
}

void complete_ibcfs(Scenario& scenario, const Names& entry_points) {
  for (IbcfNode& node : scenario.ibcfs) {
    ibcf::Config& model = node.model;
    model.neighbours = sip_elements(scenario);
    Random(scenario.seed).fork("hiding key").fill(model.hiding_key);
    if (!iequals(model.network, scenario.domain)) {
      model.next_hops = chosen_hosts(scenario, node.entry_points, entry_points);
    }
    if (model.next_hops.empty()) {
      model.next_hops = chosen_hosts(scenario, node.icscfs, node_names(scenario.icscfs));
    }
  }
}

// The first that hides, or else the first.
const IbcfNode* home_border(const Scenario& scenario) {
  const IbcfNode* border = nullptr;
  for (const IbcfNode& node : scenario.ibcfs) {
    if (node.model.topology_hiding) return &node;
    if (border == nullptr && iequals(node.model.network, scenario.domain)) border = &node;
  }
  return border;
}

}  // namespace

// Each hop waits less than the one before it, so that the nearest to a failure goes round it.
void derive_networks(Scenario& scenario) {
  for (IbcfNode& node : scenario.ibcfs) {
    ibcf::Config& model = node.model;
    if (model.network.empty()) model.network = scenario.domain;
    if (model.failover_timeout > 0s) continue;
    model.failover_timeout = iequals(model.network, scenario.domain) ? 6s : 7s;
  }
}

void check_networks(const Scenario& scenario) {
  for (const PcscfNode& node : scenario.pcscfs) {
    const Place place = Place("pcscfs").key(node.name);
    const std::string& own = node.model.network;
    check_borders(scenario, node.exit_points, own, own, place.key("exit_points"));
    check_borders(scenario, node.entry_points, own, scenario.domain, place.key("entry_points"));
  }
  for (const IbcfNode& node : scenario.ibcfs) {
    const Place place = Place("ibcfs").key(node.name);
    const std::string& own = node.model.network;
    check_borders(scenario, node.entry_points, own, scenario.domain, place.key("entry_points"));
    check_choice(node.icscfs, node_names(scenario.icscfs), "an I-CSCF", place.key("icscfs"));
    if (node.model.topology_hiding && !iequals(own, scenario.domain)) {
      place.key("topology_hiding")
          .refuse(
              "a visited network does not hide its P-CSCF (TS 23.228 4.14); set this on an IBCF of "
              "the home network");
    }
  }
  for (const UeGroup& group : scenario.ues) {
    if (group.subscription.hss.empty()) continue;
    check_among(group.subscription.hss, node_names(scenario.hss), "an HSS",
                Place("ues").key(group.name).key("subscription").key("hss"));
  }
}

void complete_networks(Scenario& scenario) {
  const Names entry_points = borders_of(scenario, scenario.domain);
  for (PcscfNode& node : scenario.pcscfs) {
    pcscf::Config& model = node.model;
    model.visited = !iequals(model.network, scenario.domain);
    if (!model.visited) continue;
    model.exit_points =
        chosen_hosts(scenario, node.exit_points, borders_of(scenario, model.network));
    model.entry_points = chosen_hosts(scenario, node.entry_points, entry_points);
  }
  complete_ibcfs(scenario, entry_points);

  const std::vector<std::string> slfs = chosen_hosts(scenario, {}, node_names(scenario.slfs));
  for (auto& icscf : scenario.icscfs) icscf.model.slfs = slfs;
  const IbcfNode* border = home_border(scenario);
  std::vector<std::string> home_hosts;
  for (const ibcf::Neighbour& element : sip_elements(scenario)) {
    if (iequals(element.network, scenario.domain)) home_hosts.push_back(element.host_name);
  }
  for (ScscfNode& scscf : scenario.scscfs) {
    scscf.model.slfs = slfs;
    scscf.model.home_hosts = home_hosts;
    if (border != nullptr) scscf.model.border = border->model.host_name;
  }
}

}  // namespace imsreg::sim::reading
