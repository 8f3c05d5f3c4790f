#include "sim/scenario/keys.h"

namespace imsreg::sim::reading {

ParameterPtr clf_keys(CoreNode<clf::Config>& node) { return core_node_keys(node); }

}  // namespace imsreg::sim::reading
