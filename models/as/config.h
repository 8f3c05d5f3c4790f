#pragma once

#include <string>

namespace imsreg::as {

struct Config {
  std::string host_name;
  std::string domain;
};

}  // namespace imsreg::as
