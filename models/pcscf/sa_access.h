#pragma once

#include "models/pcscf/access.h"
#include "models/pcscf/sa_flows.h"

namespace imsreg::pcscf {

// SIP that comes over SAs, by UDP and TCP.
class SaAccess {
 public:
  SaAccess(Host& host, const Config& config, Access& access, SaFlows& flows)
      : host_(host), config_(config), access_(access), flows_(flows) {}

  // Returns a new request, if that is what arrived. `stream` is none over UDP.
  std::optional<Arrival> receive(sip::Message message, const net::Endpoint& source, StreamId stream,
                                 Set& set);
  void on_connection(StreamId stream, const net::Endpoint& remote);
  void on_connection_lost(const sip::Connections::Ends& ends);

 private:
  Host& host_;
  const Config& config_;
  Access& access_;
  SaFlows& flows_;
};

}  // namespace imsreg::pcscf
