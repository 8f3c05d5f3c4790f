#pragma once

#include <string_view>

#include "models/host/events.h"

namespace imsreg::ipsec {

// What an element reports where `rule`, a switch of Rules, makes it depart from the standard.
inline Step variant_step(std::string_view rule, const Cause& cause) {
  return Step{"variant", cause, rule};
}

}  // namespace imsreg::ipsec
