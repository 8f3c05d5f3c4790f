#include "sim/check/nodes.h"

#include <bit>

namespace imsreg::check {
namespace {

constexpr std::array<std::string_view, 10> kRoleNames{"other", "icscf", "scscf", "icscf", "ibcf",
                                                      "hss",   "slf",   "pcscf", "nat",   "ue"};
constexpr std::size_t kMostAddresses = 8;

std::uint64_t bit_of(Role role) { return std::uint64_t{1} << static_cast<unsigned>(role); }

std::uint64_t node_key(Role role, const net::Address& address) {
  return Key::of({static_cast<std::uint64_t>(role), address}).value();
}

}  // namespace

void Nodes::learn(const Party& party) {
  if (party.role == Role::other || party.role >= Role::nat) return;
  const net::Address& address = party.endpoint.address;
  for (const std::uint16_t port : {party.endpoint.port, party.listens}) {
    if (port == 0) continue;
    Role& role = roles_[Key(net::Endpoint{address, port}).value()];
    role = std::max(role, party.role);
  }
  if (party.role != Role::entry) at_[Key(address).value()] |= bit_of(party.role);
}

void Nodes::learn_hop(const Party& party) {
  if (!party.hop) return;
  const Role role = role_of(party);
  const std::uint64_t own = node_key(role, party.endpoint.address);
  const std::uint64_t hop = Key::of({*party.hop, static_cast<std::uint64_t>(role)}).value();
  // After a failover several nodes receive one REGISTER; it is the latest that passes it on.
  if (party.listens == 0) {
    same_[hop] = same_.try_emplace(own, own).first->second;
  } else if (const auto receiver = same_.find(hop); receiver != same_.end()) {
    same_.try_emplace(own, std::uint64_t{receiver->second});
  }
}

bool Nodes::hosts(const net::Address& address, Role role) const {
  const auto found = at_.find(Key(address).value());
  return found != at_.end() && (found->second & bit_of(role)) != 0;
}

Role Nodes::role_of(const Party& party) const {
  const net::Address& address = party.endpoint.address;
  Role role = party.role;
  for (const std::uint16_t port : {party.endpoint.port, party.listens}) {
    const auto found = roles_.find(Key(net::Endpoint{address, port}).value());
    if (found == roles_.end()) continue;
    if (role <= Role::scscf || (role == Role::icscf && found->second == Role::ibcf) ||
        (role == Role::hss && found->second == Role::slf))
      role = std::max(role, found->second);
    break;
  }
  if (role == Role::entry) {
    return hosts(address, Role::scscf) && !hosts(address, Role::icscf) ? Role::scscf : Role::icscf;
  }
  const auto roles = at_.find(Key(address).value());
  if (role == Role::other && roles != at_.end() && std::has_single_bit(roles->second)) {
    return static_cast<Role>(std::countr_zero(roles->second));
  }
  return role;
}

std::string Nodes::unique(const std::string& name) {
  const std::uint64_t uses = ++uses_[Key(name).value()];
  return uses == 1 ? name : unique(cat(name, '-', uses));
}

const std::string& Nodes::name_of(const std::shared_ptr<User>& user) {
  std::string& name = names_[user];
  if (name.empty() && user) {
    std::string stem = user->impi.substr(0, std::min(user->impi.find('@'), std::size_t{48}));
    // A UE's name must not depend on which elements have been named before.
    const bool taken = stem.empty() || std::any_of(kRoleNames.begin(), kRoleNames.end(),
                                                   [&](auto role) { return stem == role; });
    name = unique(taken ? cat("ue-", stem) : stem);
  }
  return name;
}

Nodes::Node& Nodes::node_of(const Party& party) {
  const Role role = party.ue ? Role::ue : role_of(party);
  const net::Endpoint listening{party.endpoint.address,
                                party.listens != 0 ? party.listens : party.endpoint.port};
  std::uint64_t key = node_key(role, party.endpoint.address);
  if (party.ue) {
    key = Key(name_of(party.ue)).value();
  } else if (role == Role::other) {
    key = Key(listening).value();
  } else if (const auto same = same_.find(key); same != same_.end()) {
    key = same->second;
  }
  const auto [place, is_new] = index_.try_emplace(key, nodes_.size());
  if (is_new) {
    const std::string_view kind = kRoleNames.at(static_cast<std::size_t>(role));
    nodes_.push_back({party.ue ? name_of(party.ue)
                               : unique(role == Role::other ? listening.text() : std::string(kind)),
                      kind});
  }
  Node& node = nodes_[place->second];
  auto& addresses = node.addresses;
  if (party.endpoint.address != net::Address() && addresses.size() < kMostAddresses &&
      std::find(addresses.begin(), addresses.end(), party.endpoint.address) == addresses.end()) {
    addresses.push_back(party.endpoint.address);
  }
  return node;
}

}  // namespace imsreg::check
