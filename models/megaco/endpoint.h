#pragma once

#include <functional>
#include <map>
#include <string>

#include "models/host/host.h"
#include "models/megaco/message.h"

namespace imsreg::megaco {

// H.248 transactions over UDP (RFC 3525 D.1), for a gateway or its controller. It repeats a request
// until the reply comes, and carries out a request once however often it arrives.
class Endpoint {
 public:
  // Gives the reply's context, and its commands or error.
  using OnRequest =
      std::function<Transaction(const Transaction& request, const net::Address& from)>;
  // Called once, with null if no reply came.
  using OnReply = std::function<void(const Transaction* reply)>;

  Endpoint(Host& host, const net::Address& address, OnRequest on_request)
      : host_(host), local_{address, kPort}, on_request_(std::move(on_request)) {}

  void start() { host_.open_udp(kPort); }
  // Calls nobody back. The numbering goes on, so no new request is taken for a repeated one.
  void restart();
  void on_datagram(const net::Datagram& datagram);
  void send(const net::Address& peer, std::uint32_t context, std::vector<Command> commands,
            OnReply on_reply = {});

 private:
  struct Outgoing {
    net::Endpoint peer;
    std::string_view name;
    std::string text;
    Timer timer;
    OnReply on_reply;
    int transmissions = 0;
  };

  Outgoing outgoing(const net::Endpoint& peer, const Transaction& transaction) const;
  void transmit(Outgoing& message);
  void repeat(std::uint32_t id);
  void finish(std::uint32_t id, const Transaction* reply);

  Host& host_;
  net::Endpoint local_;
  OnRequest on_request_;
  std::uint32_t last_id_ = 0;
  std::map<std::uint32_t, Outgoing> requests_;
  std::map<std::pair<net::Address, std::uint32_t>, Outgoing> replies_;
};

}  // namespace imsreg::megaco
