#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace imsreg::slf {

// The host name of the HSS that holds a user; empty if none does. Either identity may be empty.
// Users are looked up, not listed, so that a population need not be stored.
using Locator = std::function<std::string_view(std::string_view impi, std::string_view impu)>;

struct Config {
  std::string host_name;
  std::string domain;
};

}  // namespace imsreg::slf
