#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "sim/explore/fields.h"

namespace imsreg::sim::explore {

// What went wrong in a run.
struct Symptoms {
  void see(const Fields& fields, const Directory& directory);

  // For each cause, its first `violation` line as JSON.
  std::map<std::string, std::string> violations;
  // What a user would notice, whether or not it breaks an invariant: registration_failed,
  // flow_failed, ping_failed, probe_failed, unreachable, call_failed, call_dropped,
  // message_failed, and the drops no_sa and wrong_sa.
  std::set<std::string_view> troubles;
};

}  // namespace imsreg::sim::explore
