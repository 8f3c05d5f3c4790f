// The half of the Directory that deals with addresses.
//
// The access network's three pools are cut into rounds of one length. A round has a slot for each
// UE, then one for each further address of a NAT device. A node that changes its address moves to
// the same place in the next round, so no other node's changes matter to it.

#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/reader.h"
#include "sim/topology/directory.h"

namespace imsreg::sim {

void Directory::plan_addresses() {
  std::uint64_t slots = all(Role::ue).count;
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    const NatKind& nat = scenario_.nats[i];
    kinds_[i].first_further = static_cast<std::uint32_t>(slots);
    slots += std::uint64_t{kinds_[i].devices} * (nat.addresses - 1);
    if (slots > capacity(Pool::outside)) {
      throw InputError(cat("nats.", nat.name, ".addresses: the devices would need ", slots,
                           " addresses, and there are ", capacity(Pool::outside), "; use fewer"));
    }
  }
  round_ = static_cast<std::uint32_t>(slots);
  for (const NatKind& nat : scenario_.nats) {
    if (!nat.behind || round_ <= capacity(Pool::shared)) continue;
    throw InputError(cat("nats.", nat.name, ".behind: ", round_,
                         " addresses are needed between the NATs, and there are ",
                         capacity(Pool::shared), "; use fewer UEs or addresses"));
  }
  check_address_changes();
  for (const DnsRecord& record : scenario_.dns) {
    dns_.emplace(reading::lower_case(record.name), record.address);
  }
}

void Directory::check_address_changes() const {
  std::map<std::string_view, std::uint32_t> changes;
  for (const ScheduledEvent& event : scenario_.events) {
    if (event.action != Action::change_address || event.at > scenario_.duration) continue;
    ++changes[event.node];
  }
  for (const auto& [name, own] : changes) {
    const auto nodes = find(name);
    if (!nodes || nodes->count == 0 || has_ipv6((*nodes)[0])) continue;
    const auto whole =
        names_.contains(name) ? changes.end() : changes.find(name.substr(0, name.rfind('-')));
    const std::uint32_t wanted = own + (whole == changes.end() ? 0 : whole->second);
    const std::uint32_t most = capacity(pool((*nodes)[0])) / round_ - 1;
    if (wanted <= most) continue;
    throw InputError(cat("events: \"", name, "\" changes its address ", wanted,
                         " times, but in a network of this size the addresses last for ", most,
                         "; use fewer changes or UEs"));
  }
}

bool Directory::has_ipv6(NodeId node) const { return node.role == Role::ue && group(node).ip == 6; }

Pool Directory::pool(NodeId node) const {
  if (is_core(node.role)) return core_pool(node.role);
  if (!nat_of(node)) return Pool::outside;
  return node.role == Role::ue ? Pool::inside : Pool::shared;
}

std::uint32_t Directory::changes(NodeId node) const {
  if (node.role > Role::nat) return 0;
  const std::vector<std::uint16_t>& counts = changes_.at(static_cast<std::size_t>(node.role));
  return counts.empty() ? 0 : counts[node.index];
}

void Directory::change_address(NodeId node) {
  std::vector<std::uint16_t>& counts = changes_.at(static_cast<std::size_t>(node.role));
  counts.resize(all(node.role).count);
  ++counts[node.index];
}

net::Address Directory::address(NodeId node) const {
  if (node.role == Role::nat) return nat_address(node, 0);
  if (has_ipv6(node)) return address_of6({changes(node) + 1, node.index});
  return address_of({pool(node), changes(node) * round_ + node.index});
}

// A device's first address is the one that its first UE has no use for.
net::Address Directory::nat_address(NodeId nat, std::uint32_t position) const {
  const std::size_t i = kind(nat);
  const std::uint32_t further = scenario_.nats[i].addresses - 1;
  const std::uint32_t slot =
      position == 0
          ? first_behind(nat).index
          : kinds_[i].first_further + (nat.index - kinds_[i].first) * further + position - 1;
  return address_of({pool(nat), changes(nat) * round_ + slot});
}

std::vector<net::Address> Directory::addresses(NodeId node) const {
  std::vector<net::Address> all{address(node)};
  if (node.role == Role::pcscf) all.push_back(address6(node));
  if (node.role != Role::nat) return all;
  const std::uint32_t count = scenario_.nats[kind(node)].addresses;
  for (std::uint32_t i = 1; i < count; ++i) all.push_back(nat_address(node, i));
  return all;
}

net::Address Directory::address6(NodeId pcscf) const { return address_of6({0, pcscf.index}); }

std::uint32_t Directory::paired_position(NodeId node) const {
  const Seat place = seat(node).value();
  const NatKind& nat = scenario_.nats[place.kind];
  return place.number % nat.ues_per_device % nat.addresses;
}

net::Address Directory::public_address(NodeId ue) const {
  const auto nat = nat_of(ue);
  if (!nat) return address(ue);
  const auto carrier = nat_of(*nat);
  return carrier ? nat_address(*carrier, paired_position(*nat))
                 : nat_address(*nat, paired_position(ue));
}

std::optional<Directory::Lease> Directory::find_lease(const net::Address& address) const {
  if (const auto place = slot_of6(address)) {
    const NodeId node{place->network == 0 ? Role::pcscf : Role::ue, place->host};
    if (!all(node.role).contains(node)) return std::nullopt;
    if (node.role == Role::pcscf) return Lease{node, 0};
    return has_ipv6(node) ? std::optional(Lease{node, place->network - 1}) : std::nullopt;
  }
  const auto place = slot_of(address);
  if (!place) return std::nullopt;
  if (place->pool >= Pool::pcscf) {
    const auto rank = static_cast<std::size_t>(place->pool) - static_cast<std::size_t>(Pool::pcscf);
    const NodeId node{kCoreKinds.at(rank).role, place->slot};
    return all(node.role).contains(node) ? std::optional(Lease{node, 0}) : std::nullopt;
  }
  const auto node = access_node(place->pool, place->slot % round_);
  return node ? std::optional(Lease{*node, place->slot / round_}) : std::nullopt;
}

std::optional<NodeId> Directory::access_node(Pool in, std::uint32_t slot) const {
  if (slot >= all(Role::ue).count) {
    const std::size_t i = last_from(kinds_, &Kind::first_further, slot);
    const NodeId nat =
        devices(i)[(slot - kinds_[i].first_further) / (scenario_.nats[i].addresses - 1)];
    return pool(nat) == in ? std::optional(nat) : std::nullopt;
  }
  const NodeId ue{Role::ue, slot};
  if (has_ipv6(ue)) return std::nullopt;
  if (pool(ue) == in) return ue;
  for (auto nat = nat_of(ue); nat && first_behind(*nat) == ue; nat = nat_of(*nat)) {
    if (pool(*nat) == in) return nat;
  }
  return std::nullopt;
}

std::optional<NodeId> Directory::peer(const net::Address& address, Subject subject) const {
  const auto& held = lease(address);
  if (!held || held->changes > changes(held->node)) return std::nullopt;
  NodeId node = held->node;
  if (node.role == Role::nat && subject != Subject::none) {
    for (auto nat = nat_of(ue_of(subject)); nat; nat = nat_of(*nat)) {
      if (nat == node) return ue_of(subject);
    }
  }
  while (node.role == Role::nat) {
    if (scenario_.nats[kind(node)].ues_per_device > 1) return std::nullopt;
    node = first_attached(node);
  }
  return node;
}

std::optional<net::Address> Directory::resolve(std::string_view host, NodeId asker) const {
  auto found = hosts_.find(host);
  if (found == hosts_.end()) found = hosts_.find(reading::lower_case(host));
  if (found == hosts_.end()) return std::nullopt;
  if (!has_ipv6(asker)) return address(found->second);
  if (found->second.role != Role::pcscf) return std::nullopt;
  return address6(found->second);
}

std::optional<net::Address> Directory::resolve_ue(std::string_view name) const {
  const std::string folded = reading::lower_case(name);
  if (const auto record = dns_.find(folded); record != dns_.end()) return record->second;
  const auto id = ue_names_.find(folded);
  if (!id) return std::nullopt;
  return public_address(members(id->group)[id->index]);
}

}  // namespace imsreg::sim
