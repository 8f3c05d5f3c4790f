#include "sim/topology/links.h"

#include <algorithm>
#include <map>
#include <utility>

namespace imsreg::sim {
namespace {

constexpr Link kCoreLink{.delay = {1ms, 1ms}};

// Each pair is in the order of Role.
constexpr std::array<std::pair<Role, Role>, 16> kMesh{{
    {Role::pcscf, Role::clf},
    {Role::pcscf, Role::agw},
    {Role::pcscf, Role::ibcf},
    {Role::pcscf, Role::icscf},
    {Role::pcscf, Role::scscf},
    {Role::ibcf, Role::ibcf},
    {Role::ibcf, Role::icscf},
    {Role::ibcf, Role::scscf},
    {Role::icscf, Role::scscf},
    {Role::icscf, Role::as},
    {Role::icscf, Role::slf},
    {Role::icscf, Role::hss},
    {Role::scscf, Role::as},
    {Role::scscf, Role::slf},
    {Role::scscf, Role::hss},
    {Role::hss, Role::ggsn},
}};

// A UE's link is named by the UE alone, so that its draws are the same with and without a NAT.
Random wire_random(const Directory& directory, NodeId a, NodeId b) {
  const Random random = directory.random(a).fork("link");
  return a.role == Role::ue ? random : random.fork(directory.name(b));
}

Wire draw_wire(const Directory& directory, NodeId a, NodeId b, const Link& link) {
  return {a, b, &link, link.delay.draw(wire_random(directory, a, b).fork("delay"))};
}

}  // namespace

std::vector<Wire> core_wires(const Directory& directory) {
  std::map<std::pair<NodeId, NodeId>, const Link*> links;
  for (const NodeId a : directory.core()) {
    for (const NodeId b : directory.core()) {
      if (a < b &&
          std::find(kMesh.begin(), kMesh.end(), std::pair(a.role, b.role)) != kMesh.end()) {
        links[{a, b}] = &kCoreLink;
      }
    }
  }
  for (const CoreLink& change : directory.scenario().links) {
    const NodeId a = directory.find(change.a).value()[0];
    const NodeId b = directory.find(change.b).value()[0];
    links[{std::min(a, b), std::max(a, b)}] = change.enabled ? &change.link : nullptr;
  }
  std::vector<Wire> wires;
  for (const auto& [ends, link] : links) {
    if (link != nullptr) wires.push_back(draw_wire(directory, ends.first, ends.second, *link));
  }
  return wires;
}

Wire access_wire(const Directory& directory, NodeId node) {
  if (node.role != Role::ue) return {node, directory.nat_of(node).value_or(kRouter)};
  return draw_wire(directory, node, directory.nat_of(node).value_or(kRouter),
                   directory.group(node).link);
}

std::uint64_t queue_limit(const Link& link) {
  constexpr std::uint64_t kLargestDatagramInFragments = 131072;
  return std::max(link.rate / 8, kLargestDatagramInFragments);
}

Direction::Direction(const Directory& directory, const Wire& wire, NodeId from)
    : link_(wire.link),
      delay_(wire.delay),
      random_(wire.link == nullptr
                  ? Random(0)
                  : wire_random(directory, wire.a, wire.b).fork(from == wire.a ? "up" : "down")) {}

// Both are always drawn, so that a sweep over one leaves the other's draws as they were.
std::optional<Duration> Direction::draw() {
  if (link_ == nullptr || (link_->loss == 0 && link_->jitter == Duration::zero())) return delay_;
  const bool lost = random_.fraction() < link_->loss;
  const Duration jitter = random_.between(Duration::zero(), link_->jitter);
  if (lost) return std::nullopt;
  return delay_ + jitter;
}

}  // namespace imsreg::sim
