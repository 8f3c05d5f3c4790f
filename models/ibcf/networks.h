#pragma once

#include <algorithm>
#include <string_view>

#include "models/base/text.h"
#include "models/ibcf/config.h"

// What an IBCF knows of who is where.
namespace imsreg::ibcf {

// Null if no network has such an element.
inline const Neighbour* neighbour_named(const Config& config, std::string_view host) {
  const auto found =
      std::find_if(config.neighbours.begin(), config.neighbours.end(),
                   [&](const Neighbour& one) { return iequals(one.host_name, host); });
  return found != config.neighbours.end() ? &*found : nullptr;
}

inline bool is_inside(const Config& config, const Neighbour& element) {
  return iequals(element.network, config.network);
}

inline bool is_trusted(const Config& config, const Neighbour& element) {
  const auto& trusted = config.trusted_networks;
  return is_inside(config, element) || !trusted ||
         std::any_of(trusted->begin(), trusted->end(),
                     [&](const std::string& network) { return iequals(network, element.network); });
}

inline bool is_entry_point(const Config& config) { return iequals(config.network, config.domain); }

}  // namespace imsreg::ibcf
