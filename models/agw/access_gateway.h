#pragma once

#include "models/agw/config.h"
#include "models/host/element.h"

namespace imsreg::agw {

// The access gateway, which lends addresses to the media of UEs behind a NAT (K.3).
class AccessGateway : public Element {
 public:
  AccessGateway(Host& host, const Config& config, net::Address address);

  void start() override {}
  void restart() override {}
};

}  // namespace imsreg::agw
