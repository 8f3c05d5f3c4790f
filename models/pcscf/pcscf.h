#pragma once

#include <memory>

#include "models/host/element.h"
#include "models/pcscf/config.h"

namespace imsreg::pcscf {

class Pcscf final : public Element {
 public:
  Pcscf(Host& host, const Config& config, net::Address address);
  ~Pcscf() override;

  void start() override;
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace imsreg::pcscf
