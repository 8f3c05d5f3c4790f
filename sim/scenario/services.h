#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "models/diameter/filter_criteria.h"

// A filter criterion as a scenario writes it.
namespace imsreg::sim {

// What is empty is not tested.
struct RequestTests {
  std::vector<std::string> methods;
  std::vector<diameter::SessionCase> session_cases;
  std::string request_uri;
  std::string header;  // NAME, or NAME: PATTERN
  std::string sdp;     // TYPE=PATTERN
};

struct FilterRule {
  std::string server;
  std::optional<std::uint32_t> priority;  // Always there after reading.
  RequestTests when;
  RequestTests unless;
  bool session_terminated = false;  // JSON: "default_handling"
  std::string service_info;
};

}  // namespace imsreg::sim
