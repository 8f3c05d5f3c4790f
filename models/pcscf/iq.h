#pragma once

#include <map>
#include <memory>

#include "models/megaco/endpoint.h"

namespace imsreg::pcscf {

// The P-CSCF's end of Iq: the way to its access gateway, and who uses each context there.
class Iq {
 public:
  // Told that the gateway no longer has its context.
  using OnLost = std::function<void()>;

  // `gateway` is a host name that outlives it; empty if there is no gateway.
  Iq(Host& host, const net::Address& address, const std::string& gateway);

  void start();
  void restart();
  void on_datagram(const net::Datagram& datagram) { endpoint_.on_datagram(datagram); }

  [[nodiscard]] std::optional<net::Address> gateway() const;
  // Only if there is a gateway.
  void send(std::uint32_t context, std::vector<megaco::Command> commands,
            megaco::Endpoint::OnReply on_reply = {});
  void adopt(std::uint32_t context, OnLost on_lost) { contexts_[context] = std::move(on_lost); }
  // Forgets it, and has the gateway free what is left of it.
  void release(std::uint32_t context);

 private:
  megaco::Transaction on_request(const megaco::Transaction& request, const net::Address& from);

  Host& host_;
  const std::string& gateway_;
  megaco::Endpoint endpoint_;
  std::map<std::uint32_t, OnLost> contexts_;
};

}  // namespace imsreg::pcscf
