#pragma once

#include <compare>
#include <cstdint>

#include "models/host/timer.h"
#include "sim/scenario/roles.h"

namespace imsreg::sim {

// UEs are numbered through all groups, and NAT devices through all kinds, in the scenario's order.
struct NodeId {
  Role role = Role::ue;
  std::uint32_t index = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with zero.
  auto operator<=>(const NodeId&) const = default;
};

inline constexpr NodeId kRouter{Role::router, 0};
inline constexpr NodeId kHss{Role::hss, 0};

// What a name stands for: one node, a group of UEs, or the devices of one kind of NAT.
struct NodeRange {
  Role role = Role::ue;
  std::uint32_t first = 0;
  std::uint32_t count = 0;

  [[nodiscard]] constexpr bool contains(NodeId node) const {
    return node.role == role && node.index >= first && node.index - first < count;
  }
  [[nodiscard]] constexpr NodeId operator[](std::uint32_t i) const { return {role, first + i}; }
  bool operator==(const NodeRange&) const = default;
};

// A subject is a UE's number.
constexpr Subject subject_of(NodeId node) {
  return node.role == Role::ue ? static_cast<Subject>(node.index) : Subject::none;
}
constexpr NodeId ue_of(Subject subject) { return {Role::ue, static_cast<std::uint32_t>(subject)}; }

}  // namespace imsreg::sim
