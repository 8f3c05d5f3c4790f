#include "sim/scenario/members.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sim {
namespace {

constexpr std::string_view kTestNetwork = "00101";  // MCC and MNC.
constexpr std::size_t kMsinDigits = 10;

std::string imsi_of(std::uint32_t msin) {
  const std::string digits = cat(msin);
  return cat(kTestNetwork, std::string(kMsinDigits - digits.size(), '0'), digits);
}

}  // namespace

std::string member_name(const UeGroup& group, std::uint32_t index) {
  return group.count == 1 ? group.name : cat(group.name, '-', member_number(index));
}

std::optional<std::uint32_t> number_after(std::string_view base, std::string_view name) {
  if (name.size() < base.size() + 2 || !name.starts_with(base) || name[base.size()] != '-') {
    return std::nullopt;
  }
  const std::string_view digits = name.substr(base.size() + 1);
  if (digits.front() == '0') return std::nullopt;
  return parse_number<std::uint32_t>(digits);
}

std::optional<MemberId> find_member(const Scenario& scenario, std::string_view name) {
  const auto found = find_members(scenario, name);
  if (!found || found->count != 1) return std::nullopt;
  return MemberId{found->group, found->first};
}

std::optional<MemberRange> find_members(const Scenario& scenario, std::string_view name) {
  for (std::size_t i = 0; i < scenario.ues.size(); ++i) {
    const UeGroup& group = scenario.ues[i];
    if (name == group.name) return MemberRange{i, 0, group.count};
    if (group.count == 1) continue;
    const auto number = number_after(group.name, name);
    if (number && *number <= group.count) return MemberRange{i, *number - 1, 1};
  }
  return std::nullopt;
}

std::string expand_identity(std::string_view pattern, const UeGroup& group, std::uint32_t index) {
  constexpr std::string_view kName = "{name}";
  constexpr std::string_view kNumber = "{n}";
  std::string out;
  while (!pattern.empty()) {
    std::size_t used = std::min(pattern.find('{', 1), pattern.size());
    if (pattern.starts_with(kName)) {
      out += member_name(group, index);
      used = kName.size();
    } else if (pattern.starts_with(kNumber)) {
      append_text(out, member_number(index));
      used = kNumber.size();
    } else {
      out += pattern.substr(0, used);
    }
    pattern.remove_prefix(used);
  }
  return out;
}

std::string member_impi(const Scenario& scenario, const UeGroup& group, std::uint32_t index) {
  return cat(group.first_msin == 0 ? member_name(group, index) : imsi_of(group.first_msin + index),
             '@', scenario.domain);
}

std::optional<MemberId> find_member_by_imsi(const Scenario& scenario, std::string_view imsi) {
  if (imsi.size() != kTestNetwork.size() + kMsinDigits || !imsi.starts_with(kTestNetwork)) {
    return std::nullopt;
  }
  const auto msin = parse_number<std::uint32_t>(imsi.substr(kTestNetwork.size()));
  for (std::size_t i = 0; msin && i < scenario.ues.size(); ++i) {
    const UeGroup& group = scenario.ues[i];
    if (group.first_msin != 0 && *msin >= group.first_msin &&
        *msin - group.first_msin < group.count) {
      return MemberId{i, *msin - group.first_msin};
    }
  }
  return std::nullopt;
}

std::optional<MemberId> find_member_by_impi(const Scenario& scenario, std::string_view impi) {
  const std::size_t at = impi.find('@');
  if (at == std::string_view::npos || !iequals(impi.substr(at + 1), scenario.domain)) {
    return std::nullopt;
  }
  if (const auto member = find_member_by_imsi(scenario, impi.substr(0, at))) return member;
  return find_member(scenario, impi.substr(0, at));
}

std::string host_name(std::string_view node, std::string_view domain) {
  std::string label;
  for (const char c : node) label += c == '_' ? '-' : to_lower(c);
  return cat(label, '.', domain);
}

}  // namespace imsreg::sim
