#pragma once

#include <string>

namespace imsreg::agw {

struct Config {
  std::string host_name;
  std::string domain;
};

}  // namespace imsreg::agw
