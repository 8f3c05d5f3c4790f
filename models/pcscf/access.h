#pragma once

#include "models/pcscf/config.h"
#include "models/pcscf/flows.h"
#include "models/sip/connections.h"
#include "models/sip/transactions.h"

namespace imsreg::pcscf {

// A new request from a UE, and how it came.
struct Arrival {
  sip::Incoming request;
  net::Endpoint source;                   // Inside any ESP.
  sip::Hop hop;                           // Of its responses.
  Flow* flow = nullptr;                   // Null only for a REGISTER that no flow carried.
  std::uint16_t local_port = sip::kPort;  // Where it arrived.
  std::uint32_t sa = 0;                   // For a Label.
  std::uint32_t spi = 0;  // Names the set, which may be deleted while the request is away.
};

// The transactions on the side that faces the UEs. A security mechanism says which flow a message
// came over, and a flow sends its own.
class Access final : private sip::Transport {
 public:
  // The flow that has the set which a Hop names; null if there is none.
  using FlowOfSet = std::function<Flow*(std::uint32_t set)>;

  // `connections` is shared with the core side.
  Access(Host& host, const Config& config, const Addresses& addresses, Flows& flows,
         sip::Connections& connections, FlowOfSet flow_of_set);

  void restart() { transactions_.clear(); }

  // Whether a response is for a request that went over another flow.
  [[nodiscard]] bool belongs_elsewhere(const sip::Message& message, const Flow& flow) const;
  // Reports a message that will not be discarded; receive() follows.
  void announce(const sip::Message& message, const Label& label) {
    transactions_.announce(message, label);
  }
  // Returns `way_in` with a new request, if that is what arrived. `via` is its top Via from now on.
  std::optional<Arrival> receive(sip::Message message, const Label& label, Arrival way_in,
                                 std::string via);
  // Both, for a message outside ESP. `flow` is null if its sender is not known. `stream` is none
  // over UDP.
  std::optional<Arrival> receive_without_sas(sip::Message message, const net::Endpoint& source,
                                             StreamId stream, std::uint16_t local_port, Flow* flow);
  void on_connection_lost(StreamId stream) { transactions_.client.on_connection_lost(stream); }

  // Requires flow.ends(). Each transmission takes the way that the flow has then.
  sip::Sent send(const sip::Draft& request, Flow& flow, Random random,
                 sip::ClientTransactions::OnFinal on_final, bool keepalive = false);

  // Those of the access that a REGISTER names.
  [[nodiscard]] const sip::Timers& timers_for(const sip::Message& request) const;

 private:
  StreamId send(const sip::Hop& hop, Label label, std::string_view text) override;
  StreamId send_clear(const sip::Hop& hop, const Label& label, std::string_view text);

  Host& host_;
  const Config& config_;
  const Addresses& addresses_;
  Flows& flows_;
  sip::Connections& connections_;
  FlowOfSet flow_of_set_;
  sip::Transactions transactions_;
};

inline bool is_register(const sip::Message& message) {
  return message.is_request() && message.method() == "REGISTER";
}

}  // namespace imsreg::pcscf
