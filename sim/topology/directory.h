#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/scenario/members.h"
#include "sim/topology/address_plan.h"
#include "sim/topology/node.h"
#include "sim/topology/ue_names.h"

namespace imsreg::sim {

// Who is who: names, numbers and addresses. Its size follows the number of groups, not of UEs,
// until an address changes.
class Directory {
 public:
  // The scenario outlives it. Throws InputError if there are more nodes, or changes of
  // address, than addresses.
  explicit Directory(const Scenario& scenario);

  [[nodiscard]] const Scenario& scenario() const { return scenario_; }
  [[nodiscard]] NodeRange all(Role role) const {
    return {role, 0, counts_[static_cast<std::size_t>(role)]};
  }
  // In the order of Role.
  [[nodiscard]] const std::vector<NodeId>& core() const { return core_; }
  [[nodiscard]] std::size_t core_position(NodeId node) const {
    return first_in_core_[static_cast<std::size_t>(node.role)] + node.index;
  }

  [[nodiscard]] std::string name(NodeId node) const;
  [[nodiscard]] std::optional<NodeRange> find(std::string_view name) const;
  // The start of the node's random streams.
  [[nodiscard]] Random random(NodeId node) const;

  // The current one; IPv6 for a UE with `ip` 6. A NAT device's is the first on its outside.
  [[nodiscard]] net::Address address(NodeId node) const;
  // The same, followed by the rest of a NAT device's pool, or by a P-CSCF's address6.
  [[nodiscard]] std::vector<net::Address> addresses(NodeId node) const;
  // For any current address. One that has been given up belongs to nobody.
  [[nodiscard, gnu::always_inline]] std::optional<NodeId> owner(const net::Address& address) const {
    const auto& held = lease(address);
    if (!held || held->changes != changes(held->node)) return std::nullopt;
    return held->node;
  }
  // The protocol node that is or was at an address: for a NAT's, the UE behind it that `subject`
  // names.
  [[nodiscard]] std::optional<NodeId> peer(const net::Address& address, Subject subject) const;
  // What the core sees of a UE, through all its NATs, if their pooling is paired.
  [[nodiscard]] net::Address public_address(NodeId ue) const;
  // For a node behind a NAT: which of that device's addresses() it is paired with.
  [[nodiscard]] std::uint32_t paired_position(NodeId node) const;
  // For a UE or NAT device, as often as the scenario's events say.
  void change_address(NodeId node);
  // A P-CSCF's address towards IPv6 UEs.
  [[nodiscard]] net::Address address6(NodeId pcscf) const;
  // A core node's address, in the IP version of the node that asks.
  [[nodiscard]] std::optional<net::Address> resolve(std::string_view host, NodeId asker) const;
  // The public address that a UE's FQDN stands for.
  [[nodiscard]] std::optional<net::Address> resolve_ue(std::string_view name) const;

  [[nodiscard]] NodeRange members(std::size_t group) const;
  [[nodiscard]] MemberId member(NodeId ue) const {
    const std::size_t group = last_from(groups_, &Group::first, ue.index);
    return {group, ue.index - groups_[group].first};
  }
  [[nodiscard]] const UeGroup& group(NodeId ue) const { return scenario_.ues[member(ue).group]; }
  [[nodiscard]] std::string impi(NodeId ue) const;

  [[nodiscard]] NodeRange devices(std::size_t kind) const {
    return {Role::nat, kinds_[kind].first, kinds_[kind].devices};
  }
  [[nodiscard]] std::size_t kind(NodeId nat) const {
    return last_from(kinds_, &Kind::first, nat.index);
  }
  // The device that a UE is attached to, or the carrier's device that a NAT device is behind.
  // A carrier's device may have a higher or a lower number than those behind it.
  [[nodiscard, gnu::always_inline]] std::optional<NodeId> nat_of(NodeId node) const {
    const auto place = seat(node);
    if (!place) return std::nullopt;
    return devices(place->kind)[place->number / scenario_.nats[place->kind].ues_per_device];
  }
  // Always a UE, if need be through another device.
  [[nodiscard]] NodeId first_behind(NodeId nat) const;

  [[nodiscard]] const Server& server(NodeId core) const {
    return *core_details_[core_position(core)];
  }
  [[nodiscard]] Duration processing_delay(NodeId node) const;

 private:
  // What names a kind of NAT takes its seats in order, `ues_per_device` to a device: first UEs,
  // then other kinds' devices.
  struct Seat {
    std::size_t kind = 0;
    std::uint32_t number = 0;
  };
  struct Group {
    std::uint32_t first = 0;
    std::optional<Seat> first_seat;
  };
  struct Tenant {
    NodeRange nodes;
    std::uint32_t first_seat = 0;
  };
  struct Kind {
    std::uint32_t first = 0;
    std::uint32_t devices = 0;
    std::uint32_t seats = 0;
    std::optional<Seat> first_seat;
    std::vector<Tenant> tenants;
    std::uint32_t first_further = 0;  // The slot of its first device's second address.
  };
  // Whose an address is, once that node has changed its address so many times.
  struct Lease {
    NodeId node;
    std::uint32_t changes = 0;
  };
  struct Asked {
    net::Address address;
    std::optional<Lease> lease;
  };

  // The position of the last entry whose key is at most `value`. The first one's is.
  template <typename Entry>
  static std::size_t last_from(const std::vector<Entry>& entries, std::uint32_t Entry::*key,
                               std::uint32_t value) {
    if (entries.size() == 1) return 0;
    const auto after = std::partition_point(
        entries.begin(), entries.end(), [&](const Entry& entry) { return entry.*key <= value; });
    return static_cast<std::size_t>(after - entries.begin()) - 1;
  }

  void add_populations();
  template <typename Nodes>
  void add_core(const CoreKind& kind, const Nodes& nodes);
  [[nodiscard]] std::optional<Seat> seat(NodeId node) const {
    const auto among = [&](const auto& population) -> std::optional<Seat> {
      if (!population.first_seat) return std::nullopt;
      return Seat{population.first_seat->kind,
                  population.first_seat->number + node.index - population.first};
    };
    if (node.role == Role::ue) return among(groups_[member(node).group]);
    if (node.role == Role::nat) return among(kinds_[kind(node)]);
    return std::nullopt;
  }
  [[nodiscard]] NodeId first_attached(NodeId nat) const;

  void plan_addresses();
  void check_address_changes() const;
  [[nodiscard]] bool has_ipv6(NodeId node) const;
  [[nodiscard]] Pool pool(NodeId node) const;
  [[nodiscard]] std::uint32_t changes(NodeId node) const;
  [[nodiscard]] net::Address nat_address(NodeId nat, std::uint32_t position) const;
  [[nodiscard]] const std::optional<Lease>& lease(const net::Address& address) const {
    Asked& asked = asked_[address.hash() >> 60];
    if (address != asked.address) asked = {address, find_lease(address)};
    return asked.lease;
  }
  [[nodiscard, gnu::noinline, gnu::flatten]] std::optional<Lease> find_lease(
      const net::Address& address) const;
  [[nodiscard]] std::optional<NodeId> access_node(Pool in, std::uint32_t slot) const;

  const Scenario& scenario_;
  std::array<std::uint32_t, kRoles> counts_{};
  std::array<std::uint32_t, kRoles> first_in_core_{};
  std::vector<Group> groups_;
  std::vector<Kind> kinds_;
  std::vector<NodeId> core_;
  std::vector<const Server*> core_details_;
  std::map<std::string_view, NodeRange> names_;  // Without members and devices.
  std::map<std::string, NodeId, std::less<>> hosts_;
  std::map<std::string, std::optional<net::Address>> dns_;
  UeNames ue_names_;
  // The latest answers: each node on a packet's way asks about the same address.
  mutable std::array<Asked, 16> asked_;
  std::uint32_t round_ = 0;  // How many slots of a pool lie between a node's old and new address.
  // For each UE and each NAT device; empty until one of them changes its address.
  std::array<std::vector<std::uint16_t>, 2> changes_;
};

}  // namespace imsreg::sim
