#include "sim/topology/directory.h"

#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/reader.h"
#include "sim/topology/address_plan.h"

namespace imsreg::sim {
namespace {

constexpr std::size_t position(Role role) { return static_cast<std::size_t>(role); }

void require_addresses(std::string_view key, std::uint64_t wanted, Pool pool) {
  if (wanted <= capacity(pool)) return;
  throw InputError(cat(key, ": there are ", wanted, ", but addresses for only ", capacity(pool)));
}

}  // namespace

Directory::Directory(const Scenario& scenario) : scenario_(scenario), ue_names_(scenario) {
  add_populations();
  for_each_core_list(scenario,
                     [this](const CoreKind& kind, const auto& nodes) { add_core(kind, nodes); });
  counts_[position(Role::router)] = 1;
  plan_addresses();
}

void Directory::add_populations() {
  std::uint64_t total = 0;
  for (const UeGroup& group : scenario_.ues) total += group.count;
  require_addresses("ues", total, Pool::inside);

  std::map<std::string_view, std::size_t> kind_named;
  for (const NatKind& nat : scenario_.nats) {
    kind_named.emplace(nat.name, kinds_.size());
    kinds_.emplace_back();
  }
  const auto take_seats = [&](const std::optional<std::string>& nat, std::uint32_t count) {
    if (!nat) return std::optional<Seat>();
    const std::size_t i = kind_named.at(*nat);
    Kind& kind = kinds_[i];
    kind.seats += count;
    const std::uint32_t each = scenario_.nats[i].ues_per_device;
    kind.devices = (kind.seats + each - 1) / each;
    return std::optional(Seat{i, kind.seats - count});
  };
  const auto add = [&](std::string_view name, NodeRange nodes, const std::optional<Seat>& seat) {
    names_.emplace(name, nodes);
    counts_[position(nodes.role)] += nodes.count;
    if (seat && nodes.count > 0) kinds_[seat->kind].tenants.push_back({nodes, seat->number});
  };
  for (const UeGroup& group : scenario_.ues) {
    groups_.push_back({all(Role::ue).count, take_seats(group.nat, group.count)});
    add(group.name, members(groups_.size() - 1), groups_.back().first_seat);
  }
  // Only UEs are behind a kind that is behind another, so its devices have been counted by now.
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    kinds_[i].first_seat = take_seats(scenario_.nats[i].behind, kinds_[i].devices);
  }
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    kinds_[i].first = all(Role::nat).count;
    add(scenario_.nats[i].name, devices(i), kinds_[i].first_seat);
  }
}

template <typename Nodes>
void Directory::add_core(const CoreKind& kind, const Nodes& nodes) {
  const Role role = kind.role;
  require_addresses(kind.key, nodes.size(), core_pool(role));
  first_in_core_[position(role)] = static_cast<std::uint32_t>(core_.size());
  for (const auto& node : nodes) {
    const NodeId id{role, counts_[position(role)]++};
    core_.push_back(id);
    core_details_.push_back(&node);
    names_.emplace(node.name, NodeRange{role, id.index, 1});
    hosts_.emplace(reading::lower_case(node.model.host_name), id);
  }
}

std::string Directory::name(NodeId node) const {
  if (node.role == Role::ue) {
    const MemberId id = member(node);
    return member_name(scenario_.ues[id.group], id.index);
  }
  if (node.role == Role::nat) {
    const std::size_t i = kind(node);
    const std::string& base = scenario_.nats[i].name;
    return kinds_[i].devices == 1 ? base
                                  : cat(base, '-', member_number(node.index - kinds_[i].first));
  }
  return std::string(core_details_.at(core_position(node))->name);
}

std::optional<NodeRange> Directory::find(std::string_view name) const {
  if (const auto whole = names_.find(name); whole != names_.end()) return whole->second;
  const auto base = names_.find(name.substr(0, name.rfind('-')));
  if (base == names_.end() || base->second.count < 2) return std::nullopt;
  const auto number = number_after(base->first, name);
  if (!number || *number > base->second.count) return std::nullopt;
  return NodeRange{base->second.role, base->second.first + *number - 1, 1};
}

Random Directory::random(NodeId node) const { return Random(scenario_.seed).fork(name(node)); }

std::string Directory::impi(NodeId ue) const {
  return member_impi(scenario_, group(ue), member(ue).index);
}

NodeRange Directory::members(std::size_t group) const {
  return {Role::ue, groups_[group].first, scenario_.ues[group].count};
}

NodeId Directory::first_attached(NodeId nat) const {
  const std::size_t i = kind(nat);
  const std::uint32_t number = (nat.index - kinds_[i].first) * scenario_.nats[i].ues_per_device;
  const std::vector<Tenant>& tenants = kinds_[i].tenants;
  const Tenant& tenant = tenants[last_from(tenants, &Tenant::first_seat, number)];
  return tenant.nodes[number - tenant.first_seat];
}

NodeId Directory::first_behind(NodeId nat) const {
  const NodeId node = first_attached(nat);
  return node.role == Role::nat ? first_attached(node) : node;
}

Duration Directory::processing_delay(NodeId node) const {
  return is_core(node.role) ? server(node).processing_delay : Duration{};
}

}  // namespace imsreg::sim
