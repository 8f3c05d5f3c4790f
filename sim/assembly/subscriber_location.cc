#include "sim/assembly/subscriber_location.h"

namespace imsreg::sim {

NodeId hss_of(const Directory& /*directory*/, NodeId /*ue*/) { return kHss; }

}  // namespace imsreg::sim
