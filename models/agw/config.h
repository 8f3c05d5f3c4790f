#pragma once

#include <cstdint>
#include <string>

#include "models/base/time.h"

namespace imsreg::agw {

struct Config {
  std::string host_name;
  std::uint32_t max_ports = 1'000'000;  // How many it can lend at once. A stream takes two.
  Duration heartbeat = 600s;            // How often it asks whether a context is still wanted.
};

}  // namespace imsreg::agw
