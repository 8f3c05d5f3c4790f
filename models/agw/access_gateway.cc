#include "models/agw/access_gateway.h"

namespace imsreg::agw {

AccessGateway::AccessGateway(Host& /*host*/, const Config& /*config*/, net::Address /*address*/) {}

}  // namespace imsreg::agw
