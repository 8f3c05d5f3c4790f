#pragma once

#include "models/clf/config.h"
#include "models/host/element.h"

namespace imsreg::clf {

// The location function of a NASS, which knows the line behind each address.
class Clf : public Element {
 public:
  Clf(Host& host, const Config& config, net::Address address);

  void start() override {}
  void restart() override {}
};

}  // namespace imsreg::clf
