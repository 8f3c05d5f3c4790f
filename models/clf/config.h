#pragma once

#include <string>

namespace imsreg::clf {

struct Config {
  std::string host_name;
  std::string domain;
};

}  // namespace imsreg::clf
