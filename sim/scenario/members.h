#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sim/scenario/scenario.h"

// The names of a group's members are computed, never listed: a group may be very large.
namespace imsreg::sim {

struct MemberId {
  std::size_t group = 0;    // In Scenario::ues.
  std::uint32_t index = 0;  // From 0.

  bool operator==(const MemberId&) const = default;
};

// Consecutive members of one group.
struct MemberRange {
  std::size_t group = 0;
  std::uint32_t first = 0;
  std::uint32_t count = 0;

  [[nodiscard]] bool contains(MemberId id) const {
    return id.group == group && id.index >= first && id.index - first < count;
  }
  bool operator==(const MemberRange&) const = default;
};

// Users count from 1.
constexpr std::uint32_t member_number(std::uint32_t index) { return index + 1; }

// "phones-3" for index 2; the only member of a group has the group's name.
std::string member_name(const UeGroup& group, std::uint32_t index);

// The N of "BASE-N", if `name` has that form, with N from 1 and no leading zero.
std::optional<std::uint32_t> number_after(std::string_view base, std::string_view name);

// One UE by its own name. The name of a group of several gives nothing.
std::optional<MemberId> find_member(const Scenario& scenario, std::string_view name);

// All of a group by the group's name, or one UE by its own.
std::optional<MemberRange> find_members(const Scenario& scenario, std::string_view name);

// Replaces {name} with the member's name and {n} with its number.
std::string expand_identity(std::string_view pattern, const UeGroup& group, std::uint32_t index);

// The member's name at the domain; with GIBA, its IMSI (TS 33.203 T.5).
std::string member_impi(const Scenario& scenario, const UeGroup& group, std::uint32_t index);
std::optional<MemberId> find_member_by_impi(const Scenario& scenario, std::string_view impi);
std::optional<MemberId> find_member_by_imsi(const Scenario& scenario, std::string_view imsi);

// A core node's name in lower case with `_` as `-`, then a dot and the domain.
std::string host_name(std::string_view node, std::string_view domain);

}  // namespace imsreg::sim
