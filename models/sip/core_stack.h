#pragma once

#include <memory>
#include <string>

#include "models/sip/connections.h"
#include "models/sip/loopback.h"
#include "models/sip/transactions.h"

namespace imsreg::sip {

// SIP as a network element speaks it to other network elements: in clear, on port 5060.
class CoreStack final : private Transport {
 public:
  // `host_name` and `timers` outlive it.
  CoreStack(Host& host, const net::Address& address, std::string_view host_name,
            const Timers& timers, Carrier carrier = Carrier::udp);

  void start();
  void restart();

  // Gives a response to its transaction, and returns a new request. Null for all else.
  Incoming receive(const net::Datagram& datagram);
  Incoming receive(Message message, const net::Endpoint& source, StreamId stream = StreamId::none);

  // An element passes on its streams' events. Each returns false if the stream is not SIP's.
  using OnRequest = std::function<void(const Incoming& request, const net::Address& source)>;
  bool on_stream_open(StreamId stream, const net::Endpoint& remote);
  bool on_stream_data(StreamId stream, ByteView data, const OnRequest& on_request);
  bool on_stream_closed(StreamId stream);
  // For a P-CSCF, whose port 5060 serves UEs too. `on_lost` hears of every lost connection.
  Connections& share_connections(Connections::OnLost on_lost);

  // For an element whose routes may lead to itself. `on_request` gets the requests that do.
  void loop_back(std::function<void(const Incoming& request)> on_request);

  // The next hop that a URI names; nothing if it does not resolve.
  [[nodiscard]] std::optional<Hop> hop_to(std::string_view uri) const;
  // The same for a bare host name.
  [[nodiscard]] std::optional<Hop> hop_to_host(std::string_view name,
                                               std::uint16_t port = kPort) const;
  // Whether a URI names this element.
  [[nodiscard]] bool is_own(std::string_view uri) const;
  // Whether it names this element or `domain`, as the Request-URI of a REGISTER has to.
  [[nodiscard]] bool is_own_or_in(std::string_view uri, std::string_view domain) const;
  // RFC 3261 16.4: takes out the first Route if it names this element, and then returns true.
  bool remove_own_route(Draft& request) const;

  // Adds this element's Via and starts a client transaction.
  Sent send(const Draft& request, const Hop& hop, Random random,
            ClientTransactions::OnFinal on_final, Duration patience = Duration::max());

  [[nodiscard]] const Transactions& transactions() const { return transactions_; }

 private:
  StreamId send(const Hop& hop, Label label, std::string_view text) override;
  [[nodiscard]] bool is_own_host(std::string_view name) const;
  Incoming take(Message message, const Label& label, const net::Endpoint& source, StreamId stream);

  Host& host_;
  net::Address address_;
  std::string_view host_name_;
  const Timers& timers_;
  Carrier carrier_;
  Transactions transactions_;
  Connections connections_;
  Connections::OnLost on_lost_;
  std::unique_ptr<Loopback> loopback_;
};

}  // namespace imsreg::sip
