#include "sim/scenario/keys.h"

namespace imsreg::sim::reading {

ParameterPtr application_server_keys(CoreNode<as::Config>& node) { return core_node_keys(node); }

}  // namespace imsreg::sim::reading
