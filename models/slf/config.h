#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace imsreg::slf {

// The host name of the HSS that holds a private or public identity; empty if none does. It is
// looked up, not listed, so that a population need not be stored.
using Locator = std::function<std::string(std::string_view identity)>;

struct Config {
  std::string host_name;
  std::string domain;
};

}  // namespace imsreg::slf
