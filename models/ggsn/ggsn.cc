#include "models/ggsn/ggsn.h"

namespace imsreg::ggsn {

Ggsn::Ggsn(Host& /*host*/, const Config& /*config*/, net::Address /*address*/) {}

}  // namespace imsreg::ggsn
