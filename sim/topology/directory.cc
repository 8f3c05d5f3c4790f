#include "sim/topology/directory.h"

#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/reader.h"
#include "sim/topology/address_plan.h"

namespace imsreg::sim {
namespace {

constexpr std::size_t position(Role role) { return static_cast<std::size_t>(role); }

// The core's pools are in the order of its roles.
constexpr Pool core_pool(Role role) {
  return static_cast<Pool>(static_cast<std::size_t>(Pool::pcscf) + position(role) -
                           position(Role::pcscf));
}
constexpr Role core_role(Pool pool) {
  return kCoreRoles.at(static_cast<std::size_t>(pool) - static_cast<std::size_t>(Pool::pcscf));
}

// The position of the last entry whose key is at most `value`.
template <typename Entry, typename Key>
std::size_t last_from(const std::vector<Entry>& entries, std::uint32_t value, Key key) {
  const auto after = std::partition_point(entries.begin(), entries.end(),
                                          [&](const Entry& entry) { return key(entry) <= value; });
  return static_cast<std::size_t>(after - entries.begin()) - 1;
}

void require_addresses(std::string_view key, std::uint64_t wanted, Pool pool) {
  if (wanted <= capacity(pool)) return;
  throw InputError(cat(key, ": there are ", wanted, ", but addresses for only ", capacity(pool)));
}

}  // namespace

Directory::Directory(const Scenario& scenario) : scenario_(scenario) {
  add_populations();
  add_core(Role::pcscf, scenario.pcscfs, "pcscfs");
  add_core(Role::icscf, scenario.icscfs, "icscfs");
  add_core(Role::scscf, scenario.scscfs, "scscfs");
  add_core(Role::hss, scenario.hss, "hss");
  counts_[position(Role::router)] = 1;
}

void Directory::add_populations() {
  std::uint64_t total = 0;
  for (const UeGroup& group : scenario_.ues) total += group.count;
  require_addresses("ues", total, Pool::outside);

  std::map<std::string_view, std::size_t> kind_named;
  for (const NatKind& nat : scenario_.nats) {
    kind_named.emplace(nat.name, kinds_.size());
    kinds_.emplace_back();
  }
  std::uint32_t& ues = counts_[position(Role::ue)];
  for (const UeGroup& group : scenario_.ues) {
    Group entry{.first = ues};
    if (group.nat) {
      entry.kind = kind_named.at(*group.nat);
      Kind& kind = kinds_[*entry.kind];
      entry.first_seat = kind.seats;
      kind.seats += group.count;
      kind.groups.push_back(groups_.size());
    }
    groups_.push_back(entry);
    names_.emplace(group.name, NodeRange{Role::ue, ues, group.count});
    ues += group.count;
  }
  std::uint32_t& nats = counts_[position(Role::nat)];
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    Kind& kind = kinds_[i];
    kind.first = nats;
    kind.devices = kind.seats == 0 ? 0 : (kind.seats - 1) / scenario_.nats[i].ues_per_device + 1;
    names_.emplace(scenario_.nats[i].name, devices(i));
    nats += kind.devices;
  }
}

template <typename Nodes>
void Directory::add_core(Role role, const Nodes& nodes, std::string_view key) {
  require_addresses(key, nodes.size(), core_pool(role));
  for (const auto& node : nodes) {
    const NodeId id{role, counts_[position(role)]++};
    core_.push_back(id);
    core_details_.push_back({node.name, node.processing_delay});
    names_.emplace(node.name, NodeRange{role, id.index, 1});
    hosts_.emplace(reading::lower_case(node.model.host_name), address(id));
  }
}

NodeRange Directory::all(Role role) const { return {role, 0, counts_[position(role)]}; }

std::size_t Directory::core_position(NodeId node) const {
  std::size_t earlier = 0;
  for (const Role role : kCoreRoles) earlier += role < node.role ? counts_[position(role)] : 0;
  return earlier + node.index;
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
  return std::string(core_details_.at(core_position(node)).name);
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

// A NAT device takes the outside address that its first UE has no use for.
net::Address Directory::address(NodeId node) const {
  if (node.role == Role::nat) return address_of({Pool::outside, first_behind(node).index});
  if (node.role != Role::ue) return address_of({core_pool(node.role), node.index});
  return address_of({nat_of(node) ? Pool::inside : Pool::outside, node.index});
}

std::optional<NodeId> Directory::owner(const net::Address& address) const {
  const auto place = slot_of(address);
  if (!place) return std::nullopt;
  const bool access = place->pool == Pool::inside || place->pool == Pool::outside;
  const NodeId node{access ? Role::ue : core_role(place->pool), place->slot};
  if (!all(node.role).contains(node)) return std::nullopt;
  if (!access) return node;
  const auto nat = nat_of(node);
  if (nat.has_value() == (place->pool == Pool::inside)) return node;
  return nat && first_behind(*nat) == node ? nat : std::nullopt;
}

std::optional<NodeId> Directory::peer(const net::Address& address, Subject subject) const {
  const auto node = owner(address);
  if (!node || node->role != Role::nat) return node;
  if (subject != Subject::none && nat_of(ue_of(subject)) == node) return ue_of(subject);
  if (scenario_.nats[kind(*node)].ues_per_device == 1) return first_behind(*node);
  return std::nullopt;
}

std::optional<net::Address> Directory::resolve(std::string_view host) const {
  auto found = hosts_.find(host);
  if (found == hosts_.end()) found = hosts_.find(reading::lower_case(host));
  if (found == hosts_.end()) return std::nullopt;
  return found->second;
}

NodeRange Directory::members(std::size_t group) const {
  return {Role::ue, groups_[group].first, scenario_.ues[group].count};
}

MemberId Directory::member(NodeId ue) const {
  const std::size_t group = last_from(groups_, ue.index, [](const Group& g) { return g.first; });
  return {group, ue.index - groups_[group].first};
}

NodeRange Directory::devices(std::size_t kind) const {
  return {Role::nat, kinds_[kind].first, kinds_[kind].devices};
}

std::size_t Directory::kind(NodeId nat) const {
  return last_from(kinds_, nat.index, [](const Kind& kind) { return kind.first; });
}

std::optional<NodeId> Directory::nat_of(NodeId ue) const {
  const MemberId id = member(ue);
  const Group& group = groups_[id.group];
  if (!group.kind) return std::nullopt;
  const std::uint32_t seat = group.first_seat + id.index;
  return devices(*group.kind)[seat / scenario_.nats[*group.kind].ues_per_device];
}

NodeId Directory::first_behind(NodeId nat) const {
  const std::size_t i = kind(nat);
  const std::uint32_t seat = (nat.index - kinds_[i].first) * scenario_.nats[i].ues_per_device;
  const std::vector<std::size_t>& users = kinds_[i].groups;
  const Group& group =
      groups_[users[last_from(users, seat, [&](std::size_t g) { return groups_[g].first_seat; })]];
  return {Role::ue, group.first + seat - group.first_seat};
}

Duration Directory::processing_delay(NodeId node) const {
  return is_core(node.role) ? core_details_[core_position(node)].processing_delay : Duration{};
}

}  // namespace imsreg::sim
