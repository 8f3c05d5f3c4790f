#pragma once

#include "models/nat/device.h"
#include "models/net/packet.h"
#include "tests/support/fake_host.h"

namespace imsreg::test {

inline const net::Address kPublic = ip("192.0.2.1");
inline const net::Endpoint kAlice{ip("10.0.0.2"), 5060};
inline const net::Endpoint kBob{ip("10.0.0.3"), 5060};
inline const net::Endpoint kServer{ip("198.51.100.1"), 5060};

inline Bytes udp_packet(const net::Endpoint& source, const net::Endpoint& destination,
                        ByteView payload = as_bytes("hello"), std::uint32_t id = 7) {
  return net::to_packet({source, destination, net::IpProtocol::udp, to_bytes(payload)}, id).value();
}

// Throws unless both checksums are right.
inline net::Datagram read_packet(const Bytes& packet) {
  return std::get<net::Datagram>(net::to_datagram(packet));
}

inline constexpr nat::Timeouts kTimeouts{
    .udp = 30s, .udp_unanswered = 30s, .tcp = 600s, .tcp_transitory = 60s};

// A NAT, and what comes out of it. A host is paired by the last byte of its address.
struct NatBench : nat::Output {
  explicit NatBench(const nat::Config& behaviour = {}, const nat::Timeouts& timeouts = kTimeouts,
                    const std::vector<net::Address>& addresses = {kPublic})
      : config(behaviour),
        device(host, config, addresses, timeouts, *this),
        pool_size(addresses.size()) {}

  [[nodiscard]] std::size_t paired_position(const net::Address& host_address) const override {
    return host_address.bytes().back() % pool_size;
  }
  void to_inside(Bytes packet) override { inside.push_back(std::move(packet)); }
  void to_outside(Bytes packet) override { outside.push_back(std::move(packet)); }

  // The public endpoint that the packet leaves from.
  net::Endpoint send(const net::Endpoint& from = kAlice, const net::Endpoint& to = kServer) {
    outside.clear();
    device.from_inside(udp_packet(from, to));
    return read_packet(outside.at(0)).source;
  }

  // The inside endpoint that the packet reaches.
  std::optional<net::Endpoint> reply(const net::Endpoint& to, const net::Endpoint& from = kServer) {
    inside.clear();
    device.from_outside(udp_packet(from, to));
    if (inside.empty()) return std::nullopt;
    return read_packet(inside.front()).destination;
  }

  std::vector<DropReason> take_drops() { return std::exchange(host.drops, {}); }

  FakeHost host;
  nat::Config config;
  nat::Device device;
  std::size_t pool_size;
  std::vector<Bytes> inside;
  std::vector<Bytes> outside;
};

}  // namespace imsreg::test
