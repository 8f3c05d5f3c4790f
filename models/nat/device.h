#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "models/host/host.h"
#include "models/nat/config.h"
#include "models/nat/fragment_tracker.h"
#include "models/nat/mapping_table.h"
#include "models/net/ip.h"

namespace imsreg::nat {

// Where translated IP packets go. Whoever implements it fragments them for the next link.
class Output {
 public:
  virtual ~Output() = default;
  virtual void to_inside(Bytes packet) = 0;
  virtual void to_outside(Bytes packet) = 0;
  // Which of the public addresses an inside host is paired with.
  [[nodiscard]] virtual std::size_t paired_position(const net::Address& inside) const = 0;
};

// A port-translating NAT for UDP (RFC 4787) and TCP (RFC 5382) over IPv4, with any number of
// hosts behind it. It uses its host's clock, timers, random stream and report(), and none of its
// networking.
class Device {
 public:
  // `host`, `config` and `output` outlive the device. There is at least one public address.
  Device(Host& host, const Config& config, std::span<const net::Address> addresses,
         const Timeouts& timeouts, Output& output);

  // A whole IP packet or one fragment. The TTL is lowered here. A fragment that overtook its first
  // one comes out when that arrives.
  void from_inside(Bytes packet);
  void from_outside(Bytes packet);

  // Loses every mapping and waiting fragment.
  void restart();
  // Loses every mapping.
  void change_addresses(std::span<const net::Address> addresses);

  // Where a small packet from outside would go now. For TCP it is one of an existing connection.
  [[nodiscard]] std::optional<net::Endpoint> would_admit(net::IpProtocol protocol,
                                                         const net::Endpoint& source,
                                                         const net::Endpoint& destination) const;
  // For observers: those with this inside or public end.
  [[nodiscard]] std::vector<MappingView> mappings_at(const net::Endpoint& end) const {
    return table_.mappings_at(end);
  }

  // UDP mappings and TCP connections.
  [[nodiscard]] std::size_t mapping_count() const { return table_.size(); }

 private:
  void receive(Side from, Bytes packet);
  [[nodiscard]] const Dropped* refusal(Side from, const net::IpHeader& header) const;
  Verdict translate(Side from, const net::IpView& ip, Bytes& packet);
  void forward(Side from, const Verdict& verdict, Bytes packet);

  Host& host_;
  const Config& config_;
  Output& output_;
  MappingTable table_;
  FragmentTracker fragments_;
  std::uint16_t last_id_ = 0;
};

}  // namespace imsreg::nat
