#pragma once

#include <memory>
#include <optional>

#include "models/sip/connections.h"
#include "models/sip/transactions.h"
#include "models/ue/device.h"
#include "models/ue/sa_table.h"

namespace imsreg::ue {

// The UE's path to one P-CSCF: the SAs, the connections and transactions over them, and the rules
// on which message may travel on which set (TS 33.203 7.4.1a).
class Flow final : private sip::Transport, private SaTable::Listener {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_request(sip::Request& request) = 0;
    virtual void on_stun(const net::Datagram& inner, std::uint32_t set) = 0;
    virtual void on_pong() = 0;
    // Of the set in use.
    virtual void on_connection_lost() = 0;
    virtual void on_set_expired(std::uint32_t number) = 0;
  };

  // Flows are numbered from 1, which is also their reg-id.
  Flow(Device& device, std::uint32_t number, Listener& listener);

  [[nodiscard]] std::uint32_t number() const { return number_; }
  SaTable& sets() { return sets_; }
  Set* set_in_use() { return sets_.find(SaState::established); }
  [[nodiscard]] net::Address pcscf() const;
  // Moves on in this flow's share of the P-CSCFs. False if that has led back to the first.
  bool try_next_pcscf();

  // Values for Security-Client: new SPIs and port_uc. port_us is new too if it is given as 0.
  ipsec::Ports new_offer(std::uint16_t port_us);

  // Over `set`, or in clear if that is null. Adds the Via, P-Access-Network-Info and any padding.
  void send(sip::Draft request, Set* set, std::string_view via_params,
            sip::ClientTransactions::OnFinal on_final);
  // Over the set in use, which must exist.
  void send_stun(ByteView request, bool retransmission);
  void send_ping();
  void send_natt();
  [[nodiscard]] Time last_sent() const { return last_sent_; }

  // What arrives; see flow_input.cc. A UE with several flows asks each whether it is theirs.
  [[nodiscard]] bool awaits(const sip::Message& response) const;
  [[nodiscard]] bool has(StreamId stream) const {
    return connections_ && connections_->has(stream);
  }
  void receive_esp(const net::Datagram& datagram, Set& set);
  void receive_sip(sip::Message message, const net::Endpoint& source, Set* set, StreamId stream);
  // False if the stream is not this flow's.
  bool on_stream_open(StreamId stream, const net::Endpoint& remote);
  void on_stream_data(StreamId stream, ByteView data);
  void on_stream_closed(StreamId stream) { connections().on_closed(stream); }
  std::optional<net::Datagram> protect_segment(const net::Datagram& segment);

  // Ends the REGISTER transaction, if one is running, without calling back.
  void abandon_register();
  // The connection of an unprotected REGISTER has served once its procedure ends.
  void close_clear_connection();
  // Deletes every SA and ends every transaction without calling back.
  void close(const Cause& cause);

 private:
  // Values of Hop::flow. Hop::set is the number of the set that a request began on.
  static constexpr std::uint64_t kRegister = 1;  // Stays on that set, or in clear.
  static constexpr std::uint64_t kOther = 2;     // Moves to the set in use once that one is gone.

  StreamId send(const sip::Hop& hop, Label label, std::string_view text) override;
  void on_set_deleted(const Set& set) override;
  void on_set_expired(std::uint32_t number) override { listener_.on_set_expired(number); }
  void pad(sip::Draft& request, const Set* set, const sip::ClientTransactions::Options& via);
  void listen_for(const Set& set);
  void transmit(Label label, ByteView message, Set& set);
  bool is_on_right_set(const sip::Message& message, const Set* set);
  sip::Connections& connections();

  Device& device_;
  Listener& listener_;
  SaTable sets_;
  sip::Transactions transactions_;
  std::unique_ptr<sip::Connections> connections_;  // A UE that keeps to UDP needs none.
  Time last_sent_{};
  std::uint32_t number_;
  std::uint32_t pcscf_;
  std::uint32_t padding_ = 0;
  std::uint16_t retired_port_uc_ = 0;  // The P-CSCF may keep that set for 64*T1 longer.
  StreamId listener_at_port_us_ = StreamId::none;
};

}  // namespace imsreg::ue
