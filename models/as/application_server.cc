#include "models/as/application_server.h"

namespace imsreg::as {

ApplicationServer::ApplicationServer(Host& /*host*/, const Config& /*config*/,
                                     net::Address /*address*/) {}

}  // namespace imsreg::as
