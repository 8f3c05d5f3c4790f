#include "models/ibcf/ibcf.h"

namespace imsreg::ibcf {

Ibcf::Ibcf(Host& /*host*/, const Config& /*config*/, net::Address /*address*/) {}

}  // namespace imsreg::ibcf
