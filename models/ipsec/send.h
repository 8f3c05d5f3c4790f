#pragma once

#include "models/ipsec/sa_set.h"

namespace imsreg::ipsec {

// Sends a message as UDP inside ESP.
inline void send_protected(Host& host, const Label& label, SaSet& set, const net::Endpoint& source,
                           const net::Endpoint& destination, ByteView message) {
  host.send(label, message, [&](ByteView sent) {
    return set.protect({source, destination, net::IpProtocol::udp, to_bytes(sent)});
  });
}

}  // namespace imsreg::ipsec
