#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "sim/scenario/members.h"

namespace imsreg::sim {

// Finds a UE by its FQDN. It keeps one entry for each group, and reads the number out of the name.
class UeNames {
 public:
  // The scenario outlives it.
  explicit UeNames(const Scenario& scenario);

  // `name` is in lower case.
  [[nodiscard]] std::optional<MemberId> find(std::string_view name) const;

 private:
  const Scenario& scenario_;
  // Each group, under what its names have before a member's number: for one UE, the whole name.
  std::multimap<std::string, std::size_t, std::less<>> groups_;
};

}  // namespace imsreg::sim
