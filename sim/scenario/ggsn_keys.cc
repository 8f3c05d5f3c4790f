#include "sim/scenario/keys.h"

namespace imsreg::sim::reading {

ParameterPtr ggsn_keys(CoreNode<ggsn::Config>& node) { return core_node_keys(node); }

}  // namespace imsreg::sim::reading
