#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

ParameterPtr network_name(std::string& name) {
  return text(name, {"a SIP token", 200, token_problem});
}

ParameterPtr network_list(std::vector<std::string>& names) {
  return list(names, network_name, {0, 2 * kMaxCoreNodes, true});
}

ParameterPtr border_list(std::vector<std::string>& names) {
  return list(names, node_reference, {0, kMaxCoreNodes, true});
}

void add_entry_points_key(Keys& keys, NodeChoice& entry_points) {
  keys.add("entry_points", nullable(entry_points, border_list),
           "In a visited network: the home network's IBCFs, in the order tried. With `null`, all. "
           "If there is none, `icscfs` are the entry points.");
}

}  // namespace

void add_roaming_keys(Keys& keys, PcscfNode& node) {
  keys.add("network", network_name(node.model.network),
           "Its network's name, for P-Visited-Network-ID and orig-ioi. Any but the `domain` is a "
           "[visited network](roaming.md).")
      .derived("the `domain`");
  keys.add("exit_points", nullable(node.exit_points, border_list),
           "In a visited network: that network's IBCFs, in the order tried. With `null`, all.");
  keys.add("omit_exit_point", boolean(node.model.omit_exit_point),
           "Whether it goes straight to the entry points when every exit point has failed.");
  add_entry_points_key(keys, node.entry_points);
}

void add_roaming_keys(Keys& keys, SubscriptionRecord& record) {
  keys.add("visited_networks", nullable(record.visited_networks, network_list),
           "Where the user may [roam](roaming.md). With `null`, anywhere.");
  keys.add("hss", node_reference_or_null(record.hss),
           "The HSS that holds the subscription. With `null`, a hash of the UE's name chooses.");
}

ParameterPtr ibcf_keys(IbcfNode& node) {
  ibcf::Config& model = node.model;
  auto keys = core_node_keys(node, ibcf_capacity);
  keys->add("network", network_name(model.network),
            "The network whose border it is. In the `domain` it is an entry point, and in any "
            "other an exit point.")
      .derived("the `domain`");
  add_entry_points_key(*keys, node.entry_points);
  keys->add("icscfs", nullable(node.icscfs, peer_list),
            "The I-CSCFs, in the order tried. With `null`, all.");
  keys->add("failover_timeout", duration(model.failover_timeout, {1ms, 1h}),
            "How long a next hop may be silent while another is left to try.")
      .derived("7s at an exit point, 6s at an entry point");
  keys->add("topology_hiding", boolean(model.topology_hiding),
            "Whether an entry point [encrypts the names](roaming.md#topology-hiding) of the home "
            "network's nodes.");
  keys->add("trusted_networks", nullable(model.trusted_networks, network_list),
            "The other networks in its [trust domain](roaming.md#trust). With `null`, all.");
  keys->then([&model](const Json& given, const Place& /*place*/) {
    if (given.find("failover_timeout") == nullptr) model.failover_timeout = {};
  });
  return keys;
}

ParameterPtr slf_keys(CoreNode<slf::Config>& node) { return core_node_keys(node, hss_capacity); }

}  // namespace imsreg::sim::reading
