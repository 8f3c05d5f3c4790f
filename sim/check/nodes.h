#pragma once

#include <deque>
#include <unordered_map>

#include "sim/check/state.h"

namespace imsreg::check {

// In rising order of certainty: what a message shows replaces what a lower one showed. `entry` is
// where a P-CSCF sends a REGISTER, an I-CSCF unless it turns out to be the S-CSCF.
enum class Role : std::uint8_t { other, entry, scscf, icscf, ibcf, hss, slf, pcscf, nat, ue };

// One end of a message.
struct Party {
  net::Endpoint endpoint;
  Role role = Role::other;  // As far as this message shows it.
  std::shared_ptr<User> ue;
  // The port in its Via. Over TCP the endpoint's own is any that was free.
  std::uint16_t listens = 0;
  // The same for the receiver of a REGISTER and for whoever passes it on, at whatever address.
  std::optional<Key> hop;
};

// The elements in a capture. A node is a role at an address, since several may share one.
class Nodes {
 public:
  struct Node {
    std::string name;
    std::string_view role;
    std::vector<net::Address> addresses;
    std::string nat;
    std::optional<Duration> t1;
  };

  // Every party is learned before any is looked up.
  void learn(const Party& party);
  void learn_hop(const Party& party);
  Node& node_of(const Party& party);
  const std::string& name_of(const std::shared_ptr<User>& user);
  [[nodiscard]] const std::deque<Node>& all() const { return nodes_; }

 private:
  [[nodiscard]] Role role_of(const Party& party) const;
  [[nodiscard]] bool hosts(const net::Address& address, Role role) const;
  std::string unique(const std::string& name);

  std::unordered_map<std::uint64_t, Role> roles_;          // By endpoint.
  std::unordered_map<std::uint64_t, std::uint64_t> at_;    // By address: a bit for each role.
  std::unordered_map<std::uint64_t, std::uint64_t> same_;  // From a hop or a node to a node.
  std::unordered_map<std::uint64_t, std::uint64_t> index_;
  std::unordered_map<std::uint64_t, std::uint64_t> uses_;  // Of a name.
  std::unordered_map<std::shared_ptr<User>, std::string> names_;
  std::deque<Node> nodes_;
};

}  // namespace imsreg::check
