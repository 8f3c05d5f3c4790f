// The receiving half of Flow.
#include "models/ue/flow.h"

namespace imsreg::ue {

bool Flow::awaits(const sip::Message& response) const {
  return !response.is_request() && transactions_.client.hop_of(response) != nullptr;
}

bool Flow::is_addressed_by(const net::Datagram& datagram) const {
  return mechanism().would_admit(net::IpProtocol::udp, datagram.source, datagram.destination);
}

void Flow::receive_stun(net::Datagram datagram) {
  datagram.destination = ends().seen;
  listener_.on_stun(datagram, 0);
}

bool Flow::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  if (mechanism().adopt(stream, remote)) return true;
  if (!has(stream)) return false;
  connections().on_open(stream, remote);
  return true;
}

void Flow::on_stream_data(StreamId stream, ByteView data) {
  connections().on_data(stream, data);
  while (auto arrival = connections().next(stream)) {
    if (arrival->message) {
      receive_sip(std::move(*arrival->message), arrival->ends.remote, arrival->ends.sa, stream);
    } else {
      listener_.on_pong();
    }
  }
}

// With its channel the flow fails as a whole, before any of its requests would try again.
void Flow::on_connection_lost(StreamId stream, const sip::Connections::Ends& ends) {
  const Mechanism::Loss loss = mechanism().on_connection_lost(stream, ends);
  if (loss == Mechanism::Loss::channel) listener_.on_connection_lost(loss);
  transactions_.client.on_connection_lost(stream);
  if (loss == Mechanism::Loss::connection) listener_.on_connection_lost(loss);
}

void Flow::receive_sip(sip::Message message, const net::Endpoint& source, std::uint32_t set,
                       StreamId stream) {
  const Label label = sip::label_of(message, source.address, set);
  if (!mechanism().admit(message, label, stream)) return;
  transactions_.announce(message, label);
  mechanism().on_admitted(label);
  if (!message.is_request()) {
    transactions_.client.receive(message, label);
    return;
  }
  // Over UDP, the mechanism knows the ports of a response, whatever the Via says (TS 33.203 7.1).
  std::string via = sip::return_path(message, source).via;
  sip::Hop hop = sip::hop_back(source, device_.timers(), stream);
  hop.flow = kOtherHop;
  // An OPTIONS that began at the P-CSCF is its keep-alive.
  hop.keepalive = message.method() == "OPTIONS" && message.count(sip::Header::via) == 1;
  if (const auto request = transactions_.server.receive(std::move(message), hop, std::move(via))) {
    listener_.on_request(*request);
  }
}

}  // namespace imsreg::ue
