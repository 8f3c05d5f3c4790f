#pragma once

#include <optional>

#include "models/sip/transactions.h"
#include "models/ue/device.h"
#include "models/ue/sa_table.h"

namespace imsreg::ue {

// The UE's path to its P-CSCF: the SAs, the transactions over them, and the rules on which message
// may travel on which set (TS 33.203 7.4.1a).
class Flow final : private sip::Transport {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_request(sip::Request& request) = 0;
    virtual void on_stun(const net::Datagram& inner, std::uint32_t set) = 0;
    virtual void on_set_expired(std::uint32_t number) = 0;
  };

  Flow(Device& device, Listener& listener);

  SaTable& sets() { return sets_; }
  Set* set_in_use() { return sets_.find(SaState::established); }
  [[nodiscard]] net::Address pcscf() const;
  // Moves on in the list of P-CSCFs. False if that has led back to the first.
  bool try_next_pcscf();

  // Values for Security-Client: new SPIs and port_uc. port_us is new too if it is given as 0.
  ipsec::Ports new_offer(std::uint16_t port_us);

  // Over `set`, or in clear if that is null. Adds the Via and P-Access-Network-Info.
  void send(sip::Draft request, Set* set, std::string_view via_params,
            sip::ClientTransactions::OnFinal on_final);
  // Over the set in use, which must exist.
  void send_stun(ByteView request, bool retransmission);
  void send_natt();
  [[nodiscard]] Time last_sent() const { return last_sent_; }

  void receive(const net::Datagram& datagram);

  // Ends the REGISTER transaction, if one is running, without calling back.
  void abandon_register();
  // Deletes every SA and ends every transaction without calling back.
  void close(const Cause& cause);

 private:
  void send(const sip::Hop& hop, Label label, std::string_view text) override;
  void transmit(Label label, ByteView message, Set& set);
  void receive_sip(const net::Datagram& datagram, Set* set);
  bool is_on_right_set(const sip::Message& message, const Set* set);

  Device& device_;
  Listener& listener_;
  SaTable sets_;
  sip::Transactions transactions_;
  std::uint32_t pcscf_ = 0;
  Time last_sent_{};
};

}  // namespace imsreg::ue
