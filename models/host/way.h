#pragma once

#include <cstdint>

#include "models/net/datagram.h"

namespace imsreg {

// What a P-CSCF would do now with a request for a UE. It is for observers: no model asks another.
struct Way {
  enum class Kind : std::uint8_t {
    flow_failed,  // It would answer 430.
    blocked,      // It would take the request and be unable to send it.
    open,
  };

  Kind kind = Kind::flow_failed;
  // The outermost header of the packet that it would send, and the SPI inside.
  net::Endpoint source;
  net::Endpoint destination;
  net::IpProtocol protocol = net::IpProtocol::esp;
  std::uint32_t spi = 0;
};

}  // namespace imsreg
