#include "models/slf/slf.h"

namespace imsreg::slf {

Slf::Slf(Host& /*host*/, const Config& /*config*/, net::Address /*address*/) {}

}  // namespace imsreg::slf
