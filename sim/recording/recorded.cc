#include "sim/recording/recorded.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sim {
namespace {

std::vector<NodeRange> chosen_ues(const Directory& directory) {
  std::vector<NodeRange> ranges;
  const Scenario& scenario = directory.scenario();
  if (const auto* names = std::get_if<std::vector<std::string>>(&scenario.record.ues)) {
    for (const std::string& name : *names) ranges.push_back(directory.find(name).value());
    return ranges;
  }
  std::uint64_t left = std::get<std::uint64_t>(scenario.record.ues);
  for (std::size_t group = 0; group < scenario.ues.size() && left > 0; ++group) {
    NodeRange range = directory.members(group);
    range.count = static_cast<std::uint32_t>(std::min<std::uint64_t>(range.count, left));
    left -= range.count;
    ranges.push_back(range);
  }
  return ranges;
}

}  // namespace

Recorded::Recorded(const Directory& directory) : directory_(directory) {
  std::vector<NodeRange> ranges;
  for (const NodeRange& ues : chosen_ues(directory)) {
    ranges.push_back(ues);
    auto first = directory.nat_of(ues[0]);
    auto last = directory.nat_of(ues[ues.count - 1]);
    for (; first && last; first = directory.nat_of(*first), last = directory.nat_of(*last)) {
      ranges.push_back({Role::nat, first->index, last->index - first->index + 1});
    }
  }
  for (const CoreKind& kind : kCoreKinds) {
    if (directory.all(kind.role).count > 0) ranges.push_back(directory.all(kind.role));
  }
  std::sort(ranges.begin(), ranges.end(),
            [](const NodeRange& a, const NodeRange& b) { return a[0] < b[0]; });
  for (const NodeRange& range : ranges) {
    if (ranges_.empty() || !ranges_.back().contains(range[0])) {
      ranges_.push_back(range);
      continue;
    }
    NodeRange& last = ranges_.back();
    last.count = std::max(last.count, range.first + range.count - last.first);
  }
}

bool Recorded::contains(NodeId node) const {
  const auto after = std::partition_point(ranges_.begin(), ranges_.end(),
                                          [&](const NodeRange& range) { return range[0] <= node; });
  return after != ranges_.begin() && std::prev(after)->contains(node);
}

std::vector<NodeId> Recorded::nodes() const {
  std::vector<NodeId> nodes;
  for (const NodeRange& range : ranges_) {
    for (std::uint32_t i = 0; i < range.count; ++i) nodes.push_back(range[i]);
  }
  return nodes;
}

// A node's name has no character that needs escaping.
std::string Recorded::json() const {
  std::string out = "[";
  for (const NodeId node : nodes()) {
    out += cat(out.size() == 1 ? "" : ", ", R"({"name": ")", directory_.name(node),
               R"(", "role": ")", name(node.role), '"');
    if (node.role == Role::ue) {
      const auto nat = directory_.nat_of(node);
      out += cat(R"(, "nat": )", nat ? cat('"', directory_.name(*nat), '"') : "null");
    }
    out += '}';
  }
  return out + ']';
}

}  // namespace imsreg::sim
