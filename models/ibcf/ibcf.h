#pragma once

#include "models/host/element.h"
#include "models/ibcf/config.h"

namespace imsreg::ibcf {

// The border between two networks (5.10).
class Ibcf : public Element {
 public:
  Ibcf(Host& host, const Config& config, net::Address address);

  void start() override {}
  void restart() override {}
};

}  // namespace imsreg::ibcf
