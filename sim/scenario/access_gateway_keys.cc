#include "sim/scenario/keys.h"

namespace imsreg::sim::reading {

ParameterPtr access_gateway_keys(CoreNode<agw::Config>& node) { return core_node_keys(node); }

}  // namespace imsreg::sim::reading
