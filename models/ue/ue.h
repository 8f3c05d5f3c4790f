#pragma once

#include <optional>

#include "models/host/element.h"
#include "models/host/views.h"
#include "models/ue/device.h"
#include "models/ue/session.h"

namespace imsreg::ue {

class Ue final : public Element {
 public:
  Ue(Host& host, const Config& config, Member member);
  ~Ue() override;

  void start() override;  // Registers at member.start.
  // The card keeps its state, and a UE that had started registers again at once.
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;
  std::optional<net::Datagram> protect_segment(const net::Datagram& segment) override;

  // Off, it has no state but the card's. On, it registers at once, though not before member.start.
  void power_off();
  void power_on();

  // An empty identity means all of the member's.
  void register_identity(std::string_view identity);
  void reregister(std::string_view identity);
  void deregister(std::string_view identity, bool all_contacts);
  void fetch_bindings();
  void ping();
  void send_message(const Order& order);
  void call(const Order& order);
  // These two act on each of its calls.
  void reinvite(MediaChange change);
  void hang_up();
  // The host has already given the node this address, and dropped its streams without a word.
  void change_address(const net::Address& address);

  // For observers.
  [[nodiscard]] bool registered() const;
  // Of the set that has this inbound SPI.
  [[nodiscard]] std::optional<SaState> state_of_set(std::uint32_t spi) const;
  // Whether it would take a request that arrived in such a packet, outside ESP.
  [[nodiscard]] bool would_admit(net::IpProtocol protocol, const net::Endpoint& source,
                                 const net::Endpoint& destination) const;
  void each_flow(FunctionRef<void(const FlowView&)> visit) const;
  [[nodiscard]] HeldView held() const;

 private:
  void lose_state(std::string_view why);
  // The first that is registered, or else the first.
  Session::Leg& main_leg();
  // Whether `act` said so for any flow that has had a message or call.
  bool for_conversations(FunctionRef<bool(Conversations&)> act);

  Device device_;
  Timer start_;
  // Made afresh at a restart. Looking up an SA does not change it.
  mutable std::optional<Session> session_;
};

}  // namespace imsreg::ue
