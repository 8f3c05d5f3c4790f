#pragma once

#include "models/pcscf/config.h"
#include "models/pcscf/flows.h"
#include "models/sip/transactions.h"

namespace imsreg::pcscf {

// port_ps is the same for every UE and never changes (TS 33.203 7.4).
inline constexpr std::uint16_t kPortPs = 6100;

// A new request from a UE, and how it came.
struct Arrival {
  sip::Incoming request;
  net::Endpoint source;  // Inside any ESP.
  net::Endpoint outer_source;
  const sip::Timers* timers = nullptr;
  Flow* flow = nullptr;   // Null in clear.
  std::uint32_t spi = 0;  // Names the set, which may be deleted while the request is away.

  [[nodiscard]] Set* set() const { return flow != nullptr ? flow->sets.find_by_spi(spi) : nullptr; }
};

// The side that faces the UEs: clear SIP, ESP in both modes, keep-alives, and the transactions
// over them.
class Access final : private sip::Transport {
 public:
  Access(Host& host, const Config& config, const net::Address& address, Flows& flows);

  void start();
  void restart() { transactions_.clear(); }

  // Each returns a new request, if that is what arrived.
  std::optional<Arrival> receive_clear(sip::Message message, const net::Endpoint& source);
  // For any datagram but those to port 5060.
  std::optional<Arrival> receive_protected(const net::Datagram& datagram);
  void answer_clear_stun(const net::Datagram& datagram);

  // Over whichever set is in use at each transmission.
  void send(sip::Draft request, Flow& flow, Random random,
            sip::ClientTransactions::OnFinal on_final);
  // For responses over one set and no other.
  static sip::Hop hop_over(const Set& set, const sip::Timers* timers);

 private:
  void send(const sip::Hop& hop, Label label, std::string_view text) override;
  std::optional<Arrival> receive_sip(const net::Datagram& inner, const net::Endpoint& outer_source,
                                     Flow& flow, Set& set);
  void answer_stun(const net::Datagram& request, Set* set);
  void transmit(const Label& label, ByteView message, const net::Endpoint& source,
                const net::Endpoint& destination, Set* set);
  [[nodiscard]] const sip::Timers& timers_for(const sip::Message& request) const;

  Host& host_;
  const Config& config_;
  net::Address address_;
  Flows& flows_;
  sip::Transactions transactions_;
};

}  // namespace imsreg::pcscf
