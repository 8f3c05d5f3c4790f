#pragma once

#include <optional>

#include "models/pcscf/sa_flows.h"

namespace imsreg::pcscf {

// The P-CSCF below SIP: ESP in both modes, and the keep-alives that are not SIP.
class EspGate {
 public:
  // A UDP datagram that came out of ESP and should hold a SIP message.
  struct Inner {
    net::Datagram datagram;
    Set* set;
  };

  EspGate(Host& host, const ipsec::Rules& rules, SaFlows& flows)
      : host_(host), rules_(rules), flows_(flows) {}

  // For any datagram but those to port 5060.
  std::optional<Inner> receive(const net::Datagram& datagram);
  std::optional<net::Datagram> protect_segment(const net::Datagram& segment);
  // `set` is null in clear.
  void answer_stun(const net::Datagram& request, Set* set);

 private:
  void receive_other(const net::Datagram& datagram);
  void learn_port_uenc(const net::Datagram& outer, Set& set);

  Host& host_;
  const ipsec::Rules& rules_;
  SaFlows& flows_;
};

}  // namespace imsreg::pcscf
