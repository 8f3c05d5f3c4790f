#pragma once

#include "models/host/element.h"
#include "models/slf/config.h"

namespace imsreg::slf {

// The subscription locator, which knows the HSS of each user (TS 29.228 6.4).
class Slf : public Element {
 public:
  Slf(Host& host, const Config& config, net::Address address);

  void start() override {}
  void restart() override {}
};

}  // namespace imsreg::slf
