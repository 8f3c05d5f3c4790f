#pragma once

#include <string>

#include "models/sip/transactions.h"

namespace imsreg::sip {

// SIP as a network element speaks it to other network elements: in clear, over UDP, on port 5060.
class CoreStack final : private Transport {
 public:
  // `host_name` and `timers` outlive it.
  CoreStack(Host& host, const net::Address& address, std::string_view host_name,
            const Timers& timers);

  void start() { host_.open_udp(kPort); }
  void restart() { transactions_.clear(); }

  // Gives a response to its transaction, and returns a new request. Null for all else.
  Incoming receive(const net::Datagram& datagram);
  Incoming receive(Message message, const net::Endpoint& source);

  // The next hop that a URI names; nothing if it does not resolve.
  [[nodiscard]] std::optional<Hop> hop_to(std::string_view uri) const;
  // Whether a URI names this element.
  [[nodiscard]] bool is_own(std::string_view uri) const;

  // Adds this element's Via and starts a client transaction.
  void send(Draft request, const Hop& hop, Random random, ClientTransactions::OnFinal on_final,
            Duration patience = Duration::max());

  [[nodiscard]] const Transactions& transactions() const { return transactions_; }

 private:
  void send(const Hop& hop, Label label, std::string_view text) override;

  Host& host_;
  net::Address address_;
  std::string_view host_name_;
  const Timers& timers_;
  Transactions transactions_;
};

}  // namespace imsreg::sip
