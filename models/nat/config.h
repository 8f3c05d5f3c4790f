#pragma once

#include <cstdint>

namespace imsreg::nat {

// RFC 4787 4.1 (mapping) and 5 (filtering).
enum class Dependence : std::uint8_t {
  endpoint_independent,
  address_dependent,
  address_and_port_dependent,
};

enum class PortChoice : std::uint8_t { random, preserve, sequential };

// Shared by all the devices of one kind. The timeout is drawn per device.
struct Config {
  Dependence mapping = Dependence::endpoint_independent;
  Dependence filtering = Dependence::address_and_port_dependent;
  PortChoice ports = PortChoice::random;
};

}  // namespace imsreg::nat
