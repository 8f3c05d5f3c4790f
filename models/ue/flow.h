#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "models/sip/connections.h"
#include "models/sip/transactions.h"
#include "models/ue/device.h"
#include "models/ue/ims_aka.h"
#include "models/ue/preference.h"

namespace imsreg::ue {

// The UE's path to one P-CSCF: the connections and the transactions, over whatever security
// mechanism is in use.
class Flow final : private sip::Transport {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_request(sip::Request& request) = 0;
    // Its destination is where the UE believes that the P-CSCF sees it.
    virtual void on_stun(const net::Datagram& datagram, std::uint32_t set) = 0;
    virtual void on_pong() = 0;
    virtual void on_connection_lost(Mechanism::Loss loss) = 0;
    virtual void on_channel_expired(Channel channel) = 0;
    // Whether the SAs of another of the UE's flows have this local port.
    [[nodiscard]] virtual bool is_protected_elsewhere(std::uint16_t port) const = 0;
  };

  // What the transaction layer needs to send a request.
  struct Departure {
    sip::Hop hop;
    std::string sent_by;
    std::string_view via_params;
    bool tls = false;

    [[nodiscard]] sip::ClientTransactions::Options options() const {
      return {.sent_by = sent_by, .via_params = via_params, .tls = tls};
    }
  };

  // Flows are numbered from 1, which is also their reg-id.
  Flow(Device& device, std::uint32_t number, Listener& listener);

  [[nodiscard]] std::uint32_t number() const { return number_; }
  [[nodiscard]] std::string_view pcscf_name() const;
  [[nodiscard]] net::Address pcscf() const;
  // Moves on in this flow's share of the P-CSCFs. False if that has led back to the first.
  bool try_next_pcscf();

  [[nodiscard]] Mechanism& mechanism() { return other_ ? *other_ : ims_aka_; }
  [[nodiscard]] const Mechanism& mechanism() const {
    return other_ ? std::as_const(*other_) : ims_aka_;
  }
  Preference& preference() { return preference_; }
  // Changes to another mechanism, which it may while the present one holds nothing.
  void use(Security security);

  // Whether requests other than REGISTER can leave.
  [[nodiscard]] bool can_send() const { return mechanism().in_use().has_value(); }
  // Of the channel in use, or else of a REGISTER in clear.
  [[nodiscard]] Ends ends() const {
    return mechanism().ends(mechanism().in_use().value_or(kInClear));
  }
  [[nodiscard]] bool is_behind_nat() const { return ends().seen.address != device_.member.address; }

  // Adds the Via, P-Access-Network-Info and any padding.
  void send_register(sip::Draft request, Channel channel, std::string_view via_params,
                     sip::ClientTransactions::OnFinal on_final);
  // Any other request gets the last two, and what the mechanism asks for.
  Departure prepare(sip::Draft& request);
  sip::Transactions& transactions() { return transactions_; }

  // Over the channel in use, which must exist.
  void send_stun(ByteView request, bool retransmission);
  void send_ping();
  void send_natt();
  [[nodiscard]] Time last_sent() const { return last_sent_; }

  // What arrives; see flow_input.cc. A UE with several flows asks each whether it is theirs.
  [[nodiscard]] bool awaits(const sip::Message& response) const;
  [[nodiscard]] bool has(StreamId stream) const {
    return connections_ && connections_->has(stream);
  }
  // ESP is IMS AKA's alone.
  ImsAka& ipsec() { return ims_aka_; }
  // Whether this datagram outside ESP has come to the flow's own port.
  [[nodiscard]] bool is_addressed_by(const net::Datagram& datagram) const;
  void receive_stun(net::Datagram datagram);
  void receive_sip(sip::Message message, const net::Endpoint& source, std::uint32_t set,
                   StreamId stream);
  // False if the stream is not this flow's.
  bool on_stream_open(StreamId stream, const net::Endpoint& remote);
  void on_stream_data(StreamId stream, ByteView data);
  void on_stream_closed(StreamId stream) { connections().on_closed(stream); }

  // Ends the REGISTER transaction, if one is running, without calling back.
  void abandon_register();
  // The connection of a REGISTER in clear has then served, unless the flow goes on using it.
  void on_procedure_ended();
  // Deletes every channel and ends every transaction without calling back.
  void close(const Cause& cause, bool silently);

  // For the mechanisms.
  [[nodiscard]] Device& device() const { return device_; }
  [[nodiscard]] Host& host() const { return device_.host; }
  Listener& listener() { return listener_; }
  [[nodiscard]] bool has_connections() const { return connections_ != nullptr; }
  sip::Connections& connections();
  void note_sent() { last_sent_ = device_.host.now(); }
  [[nodiscard]] Ends ends_in_clear(std::uint16_t port) const;
  StreamId send_in_clear(const sip::Hop& hop, std::uint16_t port, const Label& label,
                         std::string_view text);
  // The one that the UE opened; StreamId::none if there is none.
  [[nodiscard]] StreamId clear_connection() const;

 private:
  StreamId send(const sip::Hop& hop, Label label, std::string_view text) override;
  Departure depart(sip::Draft& request, std::uint64_t kind, Channel channel,
                   std::string_view via_params);
  void pad(sip::Draft& request, const Departure& departure);
  void on_connection_lost(StreamId stream, const sip::Connections::Ends& ends);

  Device& device_;
  Listener& listener_;
  std::unique_ptr<Mechanism> other_;  // Null while it is IMS AKA, as for most UEs.
  ImsAka ims_aka_;
  sip::Transactions transactions_;
  std::unique_ptr<sip::Connections> connections_;  // A UE that keeps to UDP needs none.
  Time last_sent_{};
  std::uint16_t number_;
  std::uint16_t pcscf_;
  std::uint16_t padding_ = 0;
  Preference preference_;
};

}  // namespace imsreg::ue
