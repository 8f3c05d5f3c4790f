#include "sim/recording/holdings.h"

#include <algorithm>

#include "models/base/spread.h"

namespace imsreg::sim {
namespace {

constexpr int kShelfShift = 24;
constexpr std::uint32_t kThingMask = (1U << kShelfShift) - 1;
// Two shelves for the UE, each P-CSCF and each S-CSCF, and none numbered 0.
static_assert(2 * (2 + 2 * kLargestPool) <= 256);

}  // namespace

Holdings::Holdings(const Directory& directory)
    : directory_(directory), items_(directory.all(Role::ue).count) {}

Holdings::Item Holdings::shelf(NodeId node, Kind kind) {
  std::size_t place = 1;
  if (is_core(node.role)) place = 2 + node.index + (node.role == Role::scscf ? kLargestPool : 0);
  return static_cast<Item>(2 * place + static_cast<std::size_t>(kind)) << kShelfShift;
}

bool Holdings::has_any(std::uint32_t ue, Item shelf) const {
  const auto on_shelf = [&](Item item) { return (item & ~kThingMask) == shelf; };
  const auto [first, last] = overflow_.equal_range(ue);
  return std::any_of(items_[ue].begin(), items_[ue].end(), on_shelf) ||
         std::any_of(first, last, [&](const auto& entry) { return on_shelf(entry.second); });
}

template <typename Test>
std::int64_t Holdings::remove_if(std::uint32_t ue, Test test) {
  std::int64_t removed = 0;
  for (Item& item : items_[ue]) {
    if (!test(item)) continue;
    item = 0;
    ++removed;
  }
  for (auto [at, last] = overflow_.equal_range(ue); at != last;) {
    const bool goes = test(at->second);
    at = goes ? overflow_.erase(at) : std::next(at);
    removed += goes ? 1 : 0;
  }
  return removed;
}

int Holdings::hold(std::uint32_t ue, Item item, bool held) {
  const auto had = static_cast<int>(remove_if(ue, [&](Item other) { return other == item; }));
  if (!held) return -had;
  auto& places = items_[ue];
  if (auto* const free = std::find(places.begin(), places.end(), Item{0}); free != places.end()) {
    *free = item;
  } else {
    overflow_.emplace(ue, item);
  }
  return 1 - had;
}

int Holdings::hold_set(NodeId node, NodeId ue, std::uint32_t set, bool held) {
  return hold(ue.index, shelf(node, Kind::set) | (set & kThingMask), held);
}

int Holdings::hold_identity(NodeId node, NodeId ue, std::string_view identity, bool held) {
  const Item identities = shelf(node, Kind::identity);
  const int before = has_any(ue.index, identities) ? 1 : 0;
  const auto hash = static_cast<Item>(std::hash<std::string_view>()(identity));
  hold(ue.index, identities | (hash & kThingMask), held);
  return (has_any(ue.index, identities) ? 1 : 0) - before;
}

Holdings::Lost Holdings::forget(NodeId node) {
  if (node.role != Role::ue && node.role != Role::pcscf && node.role != Role::scscf) return {};
  const NodeRange ues =
      is_core(node.role) ? directory_.all(Role::ue) : NodeRange{Role::ue, node.index, 1};
  const Item sets = shelf(node, Kind::set);
  const Item identities = shelf(node, Kind::identity);
  Lost lost;
  for (std::uint32_t i = 0; i < ues.count; ++i) {
    const auto clear = [&](Item wanted) {
      return remove_if(ues[i].index, [&](Item item) { return (item & ~kThingMask) == wanted; });
    };
    lost.sets += clear(sets);
    lost.users += clear(identities) > 0 ? 1 : 0;
  }
  return lost;
}

}  // namespace imsreg::sim
