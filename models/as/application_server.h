#pragma once

#include "models/as/config.h"
#include "models/host/element.h"

namespace imsreg::as {

// An application server (TS 23.218).
class ApplicationServer : public Element {
 public:
  ApplicationServer(Host& host, const Config& config, net::Address address);

  void start() override {}
  void restart() override {}
};

}  // namespace imsreg::as
