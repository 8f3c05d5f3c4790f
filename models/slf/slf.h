#pragma once

#include "models/diameter/responder.h"
#include "models/slf/config.h"

namespace imsreg::slf {

// The subscription locator: a Diameter redirect agent that knows each user's HSS (TS 29.228 6.4).
class Slf : public diameter::Responder {
 public:
  Slf(Host& host, const Config& config, net::Address address, Locator locator);

 private:
  bool on_request(diameter::Peer& peer, const diameter::Message& request) override;

  Locator locator_;
};

}  // namespace imsreg::slf
