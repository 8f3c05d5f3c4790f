#pragma once

#include <deque>
#include <map>
#include <set>

#include "models/agw/config.h"
#include "models/host/element.h"
#include "models/megaco/endpoint.h"

namespace imsreg::agw {

// The IMS access gateway (TS 23.228 annex G), which lends addresses and ports to the media of UEs
// behind a NAT. It is the far end of Iq, and relays no media packet.
class AccessGateway final : public Element {
 public:
  // When the ports of `address` are all lent, it goes on with the addresses from `spare`.
  AccessGateway(Host& host, const Config& config, const net::Address& address,
                const net::Address& spare);

  void start() override { iq_.start(); }
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override { iq_.on_datagram(datagram); }

 private:
  // One call's share.
  struct Context {
    net::Address controller;
    std::map<std::string, std::uint32_t> terminations;  // Each with the number of its port.
    Timer heartbeat;
  };

  megaco::Transaction on_request(const megaco::Transaction& request, const net::Address& from);
  [[nodiscard]] megaco::Error check(const megaco::Transaction& request,
                                    const net::Address& from) const;
  megaco::Command add(Context& context, const megaco::Command& command);
  void subtract(Context& context, std::string_view termination);
  [[nodiscard]] net::Endpoint endpoint_of(std::uint32_t port) const;
  void schedule_heartbeat(std::uint32_t id);

  Host& host_;
  const Config& config_;
  net::Address address_;
  net::Address spare_;
  megaco::Endpoint iq_;
  std::map<std::uint32_t, Context> contexts_;
  std::uint32_t ports_touched_ = 0;
  std::deque<std::uint32_t> returned_;  // The one that has rested longest is lent first.
  std::set<net::Address> unaware_;      // The controllers that are being told of a restart.
  // These outlast a restart, so that an old identifier never names something new.
  std::set<net::Address> controllers_;
  std::uint32_t last_context_ = 0;
  std::uint32_t last_termination_ = 0;
};

}  // namespace imsreg::agw
