#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <variant>
#include <vector>

#include "models/host/host.h"
#include "models/nat/config.h"

namespace imsreg::nat {

// The mappings of one transport protocol at one public address (RFC 4787 4 and 5).
class MappingTable {
 public:
  // The public ports that are handed out.
  static constexpr std::uint16_t kFirstPort = 1024;
  static constexpr std::uint16_t kLastPort = 65535;

  MappingTable(Host& host, const Config& config, const net::Address& public_address,
               Duration timeout);
  MappingTable(const MappingTable&) = delete;
  MappingTable& operator=(const MappingTable&) = delete;

  // The public endpoint for a packet going out, which creates or refreshes its mapping.
  std::variant<net::Endpoint, Dropped> outbound(const net::Endpoint& inside,
                                                const net::Endpoint& remote);
  // The inside endpoint for a packet coming in. It refreshes nothing.
  std::variant<net::Endpoint, Dropped> inbound(const net::Endpoint& remote, std::uint16_t port);

  void restart();

  [[nodiscard]] net::Address public_address() const { return net::Address::v4(public_address_); }
  [[nodiscard]] std::size_t size() const { return by_port_.size(); }

 private:
  // An IPv4 address and a port.
  using Packed = std::uint64_t;
  // The inside endpoint, and as much of the remote one as the mapping behaviour looks at.
  using Key = std::pair<Packed, Packed>;

  struct Mapping {
    Time expires{};
    Timer timer;  // May be due before `expires`, since a refresh leaves it alone.
    Subject subject = Subject::none;
    std::uint16_t port = 0;
    // Who has been sent to, as the filtering behaviour sees them. Seldom more than one.
    Packed first_peer = 0;
    std::vector<Packed> other_peers;

    [[nodiscard]] bool admits(Packed peer) const;
  };
  using Position = std::map<Key, Mapping>::iterator;

  Position create(const Key& key, Packed peer);
  std::uint16_t choose_port(Packed inside);
  std::uint16_t draw_port(std::uint32_t inside_address);
  [[nodiscard]] std::uint16_t first_free_from(std::uint16_t port) const;
  void watch(Position mapping);
  bool expire_if_idle(Position mapping);
  void remove(Position mapping, const Cause& cause);
  void report(MappingState state, Position mapping, const Cause& cause);

  Host& host_;
  const Config& config_;
  Duration timeout_;
  std::uint32_t public_address_;
  std::uint16_t next_port_ = kFirstPort;
  std::map<Key, Mapping> by_inside_;
  std::map<std::uint16_t, Position> by_port_;
  // How many ports each inside address has drawn, sorted by address.
  std::vector<std::pair<std::uint32_t, std::uint32_t>> draws_;
};

}  // namespace imsreg::nat
