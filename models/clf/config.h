#pragma once

#include <functional>
#include <string>

#include "models/net/address.h"

namespace imsreg::clf {

struct Config {
  std::string host_name;
  std::string domain;
};

// The line to which the access network has given an address now; empty if there is none.
using Lines = std::function<std::string(const net::Address&)>;

}  // namespace imsreg::clf
