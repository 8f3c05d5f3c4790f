#pragma once

#include <string>
#include <vector>

namespace imsreg::ggsn {

struct Config {
  std::string host_name;
  std::string domain;
  std::vector<std::string> hss;  // Host names.
};

}  // namespace imsreg::ggsn
