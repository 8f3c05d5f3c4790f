#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"

namespace imsreg::sim::reading {

ParameterPtr access_gateway_keys(CoreNode<agw::Config>& node) {
  auto keys = core_node_keys(node);
  keys->add("max_ports", integer(node.model.max_ports, 0, 5'000'000),
            "How many media ports it can lend at once. A stream of a UE behind a NAT takes two.");
  keys->add("heartbeat", duration(node.model.heartbeat, {10s, 24h}),
            "How often it asks the P-CSCF whether a call still needs its ports.");
  return keys;
}

}  // namespace imsreg::sim::reading
