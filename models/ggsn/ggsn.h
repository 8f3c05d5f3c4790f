#pragma once

#include "models/ggsn/config.h"
#include "models/host/element.h"

namespace imsreg::ggsn {

// The gateway of cellular access, which tells the HSS the address of each bearer.
class Ggsn : public Element {
 public:
  Ggsn(Host& host, const Config& config, net::Address address);

  void start() override {}
  void restart() override {}
};

}  // namespace imsreg::ggsn
