#include "sim/topology/ue_names.h"

#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"

namespace imsreg::sim {
namespace {

std::string fqdn_of(const UeGroup& group, std::uint32_t index) {
  return reading::lower_case(expand_identity(group.fqdn, group, index));
}

// `rest` is the end of `name`, from where the number would be. Other digits may follow that.
std::optional<std::uint32_t> member_called(const UeGroup& group, std::string_view name,
                                           std::string_view rest) {
  if (group.count == 1) return rest.empty() ? std::optional(0U) : std::nullopt;
  for (std::size_t digits = 1; digits <= rest.size(); ++digits) {
    const auto number = parse_number<std::uint32_t>(rest.substr(0, digits));
    if (!number || *number == 0 || *number > group.count) break;
    if (fqdn_of(group, *number - 1) == name) return *number - 1;
  }
  return std::nullopt;
}

}  // namespace

UeNames::UeNames(const Scenario& scenario) : scenario_(scenario) {
  for (std::size_t i = 0; i < scenario.ues.size(); ++i) {
    const UeGroup& group = scenario.ues[i];
    if (group.fqdn.empty()) continue;
    std::string start = fqdn_of(group, 0);
    if (group.count > 1) {
      const std::string second = fqdn_of(group, 1);
      start.erase(std::mismatch(start.begin(), start.end(), second.begin(), second.end()).first,
                  start.end());
    }
    groups_.emplace(std::move(start), i);
  }
}

std::optional<MemberId> UeNames::find(std::string_view name) const {
  for (std::size_t at = 0; at <= name.size(); ++at) {
    if (at < name.size() && !reading::is_digit(name[at])) continue;
    const auto [first, last] = groups_.equal_range(name.substr(0, at));
    for (auto entry = first; entry != last; ++entry) {
      const auto index = member_called(scenario_.ues[entry->second], name, name.substr(at));
      if (index) return MemberId{entry->second, *index};
    }
  }
  return std::nullopt;
}

}  // namespace imsreg::sim
