#include "models/nat/mapping_table.h"

#include <algorithm>

namespace imsreg::nat {
namespace {

constexpr std::size_t kPortCount = MappingTable::kLastPort - MappingTable::kFirstPort + 1;

constexpr Cause kCreated{"RFC 4787 4.1",
                         "a packet going out fits no mapping, so the NAT gives it a public port"};
constexpr Cause kIdle{"RFC 4787 4.3",
                      "nothing went out through the mapping for as long as the NAT's timeout"};
constexpr Cause kRestarted{"RFC 4787 4.1", "the NAT restarted and lost its mappings"};

constexpr Dropped kNoPorts{
    DropReason::no_ports,
    {"RFC 4787 4.2.1", "every public port is taken, and two mappings may not share one"}};
constexpr Dropped kNoMapping{
    DropReason::no_mapping,
    {"RFC 4787 5", "the NAT has no mapping at this public port, so it cannot tell who it is for"}};
constexpr Dropped kFilteredByAddress{
    DropReason::filtered,
    {"RFC 4787 5", "nothing has gone out through this mapping to the sender's address"}};
constexpr Dropped kFilteredByPort{
    DropReason::filtered,
    {"RFC 4787 5", "nothing has gone out through this mapping to the sender's address and port"}};

std::uint64_t pack(const net::Endpoint& endpoint) {
  return std::uint64_t{read_be<4>(endpoint.address.bytes(), 0)} << 16 | endpoint.port;
}
std::uint32_t address_of(std::uint64_t packed) { return static_cast<std::uint32_t>(packed >> 16); }
std::uint16_t port_of(std::uint64_t packed) { return static_cast<std::uint16_t>(packed); }
net::Endpoint unpack(std::uint64_t packed) {
  return {net::Address::v4(address_of(packed)), port_of(packed)};
}

// The part of a remote endpoint that a behaviour depends on.
std::uint64_t as_seen_by(Dependence behaviour, const net::Endpoint& remote) {
  if (behaviour == Dependence::endpoint_independent) return 0;
  return pack(behaviour == Dependence::address_dependent ? net::Endpoint{remote.address} : remote);
}

std::uint16_t port_after(std::uint16_t port) {
  return port == MappingTable::kLastPort ? MappingTable::kFirstPort
                                         : static_cast<std::uint16_t>(port + 1);
}

}  // namespace

MappingTable::MappingTable(Host& host, const Config& config, const net::Address& public_address,
                           Duration timeout)
    : host_(host),
      config_(config),
      timeout_(timeout),
      public_address_(read_be<4>(public_address.bytes(), 0)) {}

std::variant<net::Endpoint, Dropped> MappingTable::outbound(const net::Endpoint& inside,
                                                            const net::Endpoint& remote) {
  const Key key{pack(inside), as_seen_by(config_.mapping, remote)};
  const Packed peer = as_seen_by(config_.filtering, remote);
  auto position = by_inside_.find(key);
  if (position == by_inside_.end() || expire_if_idle(position)) {
    if (size() == kPortCount) return kNoPorts;
    position = create(key, peer);
  }
  Mapping& mapping = position->second;
  mapping.expires = host_.now() + timeout_;  // REQ-6
  if (!mapping.admits(peer)) mapping.other_peers.push_back(peer);
  return net::Endpoint{public_address(), mapping.port};
}

std::variant<net::Endpoint, Dropped> MappingTable::inbound(const net::Endpoint& remote,
                                                           std::uint16_t port) {
  const auto found = by_port_.find(port);
  if (found == by_port_.end() || expire_if_idle(found->second)) return kNoMapping;
  const auto& [key, mapping] = *found->second;
  if (!mapping.admits(as_seen_by(config_.filtering, remote))) {
    return config_.filtering == Dependence::address_dependent ? kFilteredByAddress
                                                              : kFilteredByPort;
  }
  return unpack(key.first);
}

// The count of draws stays, or every host would get its first port again.
void MappingTable::restart() {
  while (!by_inside_.empty()) remove(by_inside_.begin(), kRestarted);
  next_port_ = kFirstPort;
}

bool MappingTable::Mapping::admits(Packed peer) const {
  return peer == first_peer ||
         std::find(other_peers.begin(), other_peers.end(), peer) != other_peers.end();
}

MappingTable::Position MappingTable::create(const Key& key, Packed peer) {
  Mapping mapping{.expires = host_.now() + timeout_,
                  .subject = host_.subject(),
                  .port = choose_port(key.first),
                  .first_peer = peer};
  const auto position = by_inside_.emplace(key, std::move(mapping)).first;
  by_port_.emplace(position->second.port, position);
  watch(position);
  report(MappingState::created, position, kCreated);
  return position;
}

std::uint16_t MappingTable::choose_port(Packed inside) {
  if (config_.ports == PortChoice::sequential) {
    const std::uint16_t port = first_free_from(next_port_);
    next_port_ = port_after(port);
    return port;
  }
  const std::uint16_t own = port_of(inside);
  if (config_.ports == PortChoice::preserve && own >= kFirstPort && !by_port_.contains(own)) {
    return own;
  }
  return first_free_from(draw_port(address_of(inside)));
}

// Each inside host has a stream of its own, so that its ports do not depend on its neighbours.
std::uint16_t MappingTable::draw_port(std::uint32_t inside_address) {
  const std::pair<std::uint32_t, std::uint32_t> none_yet{inside_address, 0};
  auto draws = std::lower_bound(draws_.begin(), draws_.end(), none_yet);
  if (draws == draws_.end() || draws->first != inside_address) {
    draws = draws_.insert(draws, none_yet);
  }
  Random random = host_.random("ports").fork(inside_address).fork(draws->second++);
  return static_cast<std::uint16_t>(random.between(kFirstPort, kLastPort));
}

// The caller has made sure that there is one.
std::uint16_t MappingTable::first_free_from(std::uint16_t port) const {
  while (by_port_.contains(port)) port = port_after(port);
  return port;
}

void MappingTable::watch(Position mapping) {
  mapping->second.timer.start(host_, mapping->second.expires - host_.now(), [this, mapping] {
    if (!expire_if_idle(mapping)) watch(mapping);
  });
}

// Packets ask as well as the timer, so that at the very instant it does not matter which is first.
bool MappingTable::expire_if_idle(Position mapping) {
  if (host_.now() < mapping->second.expires) return false;
  remove(mapping, kIdle);
  return true;
}

void MappingTable::remove(Position mapping, const Cause& cause) {
  by_port_.erase(mapping->second.port);
  report(MappingState::expired, mapping, cause);
  by_inside_.erase(mapping);
}

void MappingTable::report(MappingState state, Position mapping, const Cause& cause) {
  const SubjectScope scope(host_, mapping->second.subject);
  host_.report(MappingChanged{
      state, unpack(mapping->first.first), {public_address(), mapping->second.port}, cause});
}

}  // namespace imsreg::nat
