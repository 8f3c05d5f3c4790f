#pragma once

#include "models/ue/challenge.h"
#include "models/ue/mechanism.h"
#include "models/ue/sa_table.h"

namespace imsreg::ue {

// IMS AKA: the SAs, the connections inside them, and the rules on which message may travel on which
// set (TS 33.203 7.4.1a). A channel is a set's number.
class ImsAka final : public Mechanism, private SaTable::Listener {
 public:
  ImsAka(Flow& flow, Device& device);

  [[nodiscard]] Security kind() const override { return Security::aka; }
  [[nodiscard]] const Causes& causes() const override;
  std::unique_ptr<Authentication> begin(const Authentication::Start& start) override;
  [[nodiscard]] std::optional<Channel> in_use() const override;
  [[nodiscard]] bool holds_any() const override { return !sets_.sets().empty(); }
  [[nodiscard]] Ends ends(Channel channel) const override;
  void add_security_headers(sip::Draft& request) const override;
  StreamId send(const sip::Hop& hop, Label label, std::string_view text) override;
  void hold(Channel channel) override;
  void release(Channel channel) override { sets_.on_transaction_ended(channel); }
  bool admit(const sip::Message& message, const Label& label, StreamId stream) override;
  void on_admitted(const Label& label) override;
  bool adopt(StreamId stream, const net::Endpoint& remote) override;
  Loss on_connection_lost(StreamId stream, const sip::Connections::Ends& ends) override;
  [[nodiscard]] KeepaliveMethod fit(KeepaliveMethod wish) const override;
  bool prepare_keepalive() override;
  void send_keepalive(Label label, ByteView message) override;
  StreamId connection() override;
  void close(const Cause& cause, bool silently) override;
  void describe(FlowView& view) const override;

  // ESP. False or nothing if the SA is not one of these.
  bool receive_esp(const net::Datagram& datagram, std::uint32_t spi);
  std::optional<net::Datagram> protect_segment(const net::Datagram& segment);
  [[nodiscard]] std::optional<SaState> state_of_set(std::uint32_t spi) const;
  // As port_uc or port_us of any set.
  [[nodiscard]] bool has_port(std::uint16_t port) const;

 private:
  friend class AkaAuthentication;

  [[nodiscard]] Set* set_in_use() const { return sets_.find(SaState::established); }
  // Values for Security-Client: new SPIs and port_uc. port_us is new too if it is given as 0.
  ipsec::Ports new_offer(std::uint16_t port_us);
  void listen_for(const Set& set);
  void transmit(Label label, ByteView message, Set& set);
  bool is_on_right_set(const sip::Message& message, const Set* set);
  void on_set_deleted(const Set& set) override;
  void on_set_expired(std::uint32_t number) override;

  mutable SaTable sets_;             // Looking up a set does not change it.
  KeptAuthorization authorization_;  // The last one accepted, which a refresh repeats (5.1.1.4.2).
  StreamId listener_at_port_us_ = StreamId::none;
  std::uint16_t retired_port_uc_ = 0;  // The P-CSCF may keep that set for 64*T1 longer.
};

}  // namespace imsreg::ue
