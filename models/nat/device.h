#pragma once

#include <cstdint>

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
};

// A port-translating NAT for UDP over IPv4 (RFC 4787), with one public address and any number of
// hosts behind it. It uses its host's clock, timers, random stream and report(), and none of its
// networking.
class Device {
 public:
  // `host`, `config` and `output` outlive the device.
  Device(Host& host, const Config& config, net::Address public_address, Duration udp_timeout,
         Output& output);

  // A whole IP packet or one fragment. The TTL is lowered here. A fragment that overtook its first
  // one comes out when that arrives.
  void from_inside(Bytes packet);
  void from_outside(Bytes packet);

  // Loses every mapping and waiting fragment.
  void restart();

  [[nodiscard]] std::size_t mapping_count() const { return udp_.size(); }

 private:
  void receive(Side from, Bytes packet);
  [[nodiscard]] const Dropped* refusal(Side from, const net::IpHeader& header) const;
  Verdict translate_udp(Side from, const net::IpView& ip, Bytes& packet);
  void forward(Side from, const Verdict& verdict, Bytes packet);

  Host& host_;
  Output& output_;
  MappingTable udp_;  // Each transport protocol has ports and timeouts of its own.
  FragmentTracker fragments_;
  std::uint16_t last_id_ = 0;
};

}  // namespace imsreg::nat
