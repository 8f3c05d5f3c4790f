#pragma once

#include <deque>

#include "models/pcscf/pending_register.h"

namespace imsreg::pcscf {

// The S-CSCF takes the last Via for the UE's, and only the first gets the packet's source (D.3).
// Rejects a request that has more than one, and then returns true.
bool reject_further_vias(sip::Request& request);

class Associations;

// A flow without SAs. What ties it to the UE is the address that it registered from (TS 33.203
// N.2.1.1, D.3) or its TLS session (O.2.2).
class Association final : public Flow {
 public:
  // What the P-CSCF keeps of the last REGISTER that got a 200.
  struct Tie {
    net::Endpoint local;
    net::Endpoint source;
    StreamId stream = StreamId::none;
    StoredText sent_by;  // The host alone.
    std::uint16_t sent_by_port = 0;
    StoredText call_id;
    // Only this port or connection is the UE's, and not all of its address.
    bool narrow = false;
    bool behind_nat = false;
    bool by_digest = false;  // A digest response has earned it.
    SecurityMechanism* mechanism = nullptr;
    StoredText security_client;  // Empty if there was no security agreement.
  };

  Association(Associations& owner, Kind tied_by, std::string_view user, std::uint32_t number);

  // Requires is_authenticated().
  [[nodiscard]] const Tie& tie() const { return *tie_; }

  [[nodiscard]] bool is_authenticated() const override { return tie_.has_value(); }
  [[nodiscard]] std::optional<FlowEnds> ends() const override;
  [[nodiscard]] bool owns(const sip::Via& via, const net::Address& source) const override;
  [[nodiscard]] sip::Carrier carrier_for(sip::Carrier wanted) const override;
  StreamId transmit(const sip::Hop& hop, Label label, std::string_view text) override;
  [[nodiscard]] Way way() const override;

 private:
  friend class Associations;

  void untie(const Cause& cause) override;
  void add_to(HeldView& held) const override { held.association = held.association || tie_; }
  void add_to(BindingView& binding) const override;
  [[nodiscard]] std::string_view release_clause() const override { return clause(); }
  [[nodiscard]] std::string_view clause() const;
  [[nodiscard]] net::Endpoint remote() const;
  [[nodiscard]] std::string place() const;
  void report(std::string_view step, const Cause& cause) const;

  Associations& owner_;
  std::optional<Tie> tie_;
  Timer lifetime_;
};

// The IP address check table of TS 33.203 N.2.1.1, and the TLS sessions of O.2.2.
class Associations {
 public:
  Associations(Host& host, const Config& config, const Addresses& addresses, Flows& all,
               sip::Connections& connections)
      : host_(host), config_(config), addresses_(addresses), all_(all), connections_(connections) {}

  // The flow that a message belongs to; null if there is none. `stream` is none over UDP.
  [[nodiscard]] Association* find(const net::Endpoint& source, StreamId stream) const;

  // Says in `pending`, which has its private user identity, which flow the REGISTER is for.
  void place(PendingRegister& pending, Flow::Kind kind) const;
  // As SecurityMechanism::on_200().
  Flow* on_200(PendingRegister& pending, Flow::Kind kind, Duration expiry);
  void on_connection_lost(StreamId stream);
  void reset(const Cause& cause);

 private:
  friend class Association;

  [[nodiscard]] Association* of_user(const PendingRegister& pending, Flow::Kind kind) const;
  [[nodiscard]] Association::Tie tie_from(const PendingRegister& pending, Flow::Kind kind) const;
  void bind(Association& flow, Association::Tie tie);
  void evict(Association* holder, const Association& heir, StreamId stream);
  void unindex(const Association& flow);
  void let_go_of(const Association& flow, StreamId stream);

  Host& host_;
  const Config& config_;
  const Addresses& addresses_;
  Flows& all_;
  sip::Connections& connections_;
  std::deque<Association> flows_;
  Table<net::Endpoint, Association*> by_source_;  // Port 0 stands for the whole address.
  Table<StreamId, Association*> by_stream_;
};

// The association that a REGISTER came over; null if there was none.
inline Association* association_of(const Arrival& arrival) {
  const bool tied = arrival.flow != nullptr && arrival.flow->kind != Flow::Kind::sas &&
                    arrival.flow->is_authenticated();
  return tied ? static_cast<Association*>(arrival.flow) : nullptr;
}

}  // namespace imsreg::pcscf
