#include "sim/scenario/keys.h"

namespace imsreg::sim::reading {

ParameterPtr ibcf_keys(CoreNode<ibcf::Config>& node) { return core_node_keys(node); }

ParameterPtr slf_keys(CoreNode<slf::Config>& node) { return core_node_keys(node); }

}  // namespace imsreg::sim::reading
