#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/scenario/members.h"
#include "sim/topology/node.h"

namespace imsreg::sim {

// Who is who: names, numbers and addresses. Its size follows the number of groups, not of UEs.
class Directory {
 public:
  // The scenario outlives it. Throws InputError if there are more nodes than addresses.
  explicit Directory(const Scenario& scenario);

  [[nodiscard]] const Scenario& scenario() const { return scenario_; }
  [[nodiscard]] NodeRange all(Role role) const;
  // P-CSCFs, I-CSCFs, S-CSCFs, then the HSS.
  [[nodiscard]] const std::vector<NodeId>& core() const { return core_; }
  [[nodiscard]] std::size_t core_position(NodeId node) const;

  [[nodiscard]] std::string name(NodeId node) const;
  [[nodiscard]] std::optional<NodeRange> find(std::string_view name) const;
  // The start of the node's random streams.
  [[nodiscard]] Random random(NodeId node) const;

  // A NAT device's is its public one.
  [[nodiscard]] net::Address address(NodeId node) const;
  [[nodiscard]] std::optional<NodeId> owner(const net::Address& address) const;
  // The protocol node at an address: for a NAT's, the UE behind it that `subject` names.
  [[nodiscard]] std::optional<NodeId> peer(const net::Address& address, Subject subject) const;
  // A P-CSCF's address towards IPv6 UEs.
  [[nodiscard]] net::Address address6(NodeId pcscf) const;
  // A core node's address, in the IP version of the node that asks.
  [[nodiscard]] std::optional<net::Address> resolve(std::string_view host, NodeId asker) const;
  // The public address that a UE's FQDN stands for.
  [[nodiscard]] std::optional<net::Address> resolve_ue(std::string_view name) const;

  [[nodiscard]] NodeRange members(std::size_t group) const;
  [[nodiscard]] MemberId member(NodeId ue) const;
  [[nodiscard]] const UeGroup& group(NodeId ue) const { return scenario_.ues[member(ue).group]; }

  [[nodiscard]] NodeRange devices(std::size_t kind) const;
  [[nodiscard]] std::size_t kind(NodeId nat) const;
  [[nodiscard]] std::optional<NodeId> nat_of(NodeId ue) const;
  [[nodiscard]] NodeId first_behind(NodeId nat) const;

  [[nodiscard]] Duration processing_delay(NodeId node) const;

 private:
  // The UEs that name a kind of NAT take its seats in order, `ues_per_device` to a device.
  struct Group {
    std::uint32_t first = 0;
    std::optional<std::size_t> kind;
    std::uint32_t first_seat = 0;
  };
  struct Kind {
    std::uint32_t first = 0;
    std::uint32_t devices = 0;
    std::uint32_t seats = 0;
    std::vector<std::size_t> groups;
  };
  struct Core {
    std::string_view name;
    Duration processing_delay;
  };

  void add_populations();
  template <typename Nodes>
  void add_core(Role role, const Nodes& nodes, std::string_view key);

  const Scenario& scenario_;
  std::array<std::uint32_t, kRoles> counts_{};
  std::vector<Group> groups_;
  std::vector<Kind> kinds_;
  std::vector<NodeId> core_;
  std::vector<Core> core_details_;
  std::map<std::string_view, NodeRange> names_;  // Without members and devices.
  std::map<std::string, net::Address, std::less<>> hosts_;
};

}  // namespace imsreg::sim
