// The receiving half of Flow.
#include "models/stun/stun.h"
#include "models/ue/flow.h"

namespace imsreg::ue {

bool Flow::awaits(const sip::Message& response) const {
  return !response.is_request() && transactions_.client.hop_of(response) != nullptr;
}

void Flow::receive_esp(const net::Datagram& datagram, Set& set) {
  Host& host = device_.host;
  auto opened = set.sas.unprotect(datagram);
  if (const auto* dropped = std::get_if<Dropped>(&opened)) {
    host.report(*dropped);
    return;
  }
  auto& inner = std::get<net::Datagram>(opened);
  if (inner.protocol == net::IpProtocol::tcp) {
    host.deliver_segment(std::move(inner));
  } else if (stun::looks_like_stun(inner.payload)) {
    listener_.on_stun(inner, set.number);
  } else if (auto message = sip::read_message(host, inner.payload)) {
    receive_sip(std::move(*message), inner.source, &set, StreamId::none);
  }
}

bool Flow::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  const Set* set = sets_.find_by_ends(device_.host.local_endpoint(stream), remote);
  if (set == nullptr && !has(stream)) return false;
  connections().on_open(stream, remote, set != nullptr ? set->number : 0);
  return true;
}

void Flow::on_stream_data(StreamId stream, ByteView data) {
  connections().on_data(stream, data);
  while (auto arrival = connections().next(stream)) {
    if (arrival->message) {
      receive_sip(std::move(*arrival->message), arrival->ends.remote, sets_.find(arrival->ends.sa),
                  stream);
    } else {
      listener_.on_pong();
    }
  }
}

void Flow::receive_sip(sip::Message message, const net::Endpoint& source, Set* set,
                       StreamId stream) {
  const Label label = sip::label_of(message, source.address, set != nullptr ? set->number : 0);
  if (!is_on_right_set(message, set)) {
    if (set == nullptr) {
      sip::discard(device_.host, label, DropReason::unprotected,
                   {"K.2.1.4", "only the response to an unprotected REGISTER may come in clear"});
    } else {
      sip::discard(device_.host, label, DropReason::wrong_sa,
                   {"TS 33.203 7.4.1a", "this set is not the one that should protect the message"});
    }
    return;
  }
  transactions_.announce(message, label);
  if (set != nullptr) sets_.on_sip_message(*set);
  if (!message.is_request()) {
    transactions_.client.receive(message, label);
    return;
  }
  // Over UDP, responses leave by port_uc for port_ps, whatever the Via says (TS 33.203 7.1).
  std::string via = sip::return_path(message, source).via;
  sip::Hop hop = sip::hop_back(source, device_.timers(), stream);
  hop.flow = kOther;
  // An OPTIONS that began at the P-CSCF is its keep-alive.
  hop.keepalive = message.method() == "OPTIONS" && message.list(sip::Header::via).size() == 1;
  if (const auto request = transactions_.server.receive(std::move(message), hop, std::move(via))) {
    listener_.on_request(*request);
  }
}

// TS 33.203 7.4.1a.
bool Flow::is_on_right_set(const sip::Message& message, const Set* set) {
  const std::uint32_t number = set != nullptr ? set->number : 0;
  if (message.is_request() || message.method() != "REGISTER") {
    return set != nullptr && set->state != SaState::temporary;
  }
  // A response that nothing waits for is the transaction layer's to drop or absorb.
  const sip::Hop* hop = transactions_.client.hop_of(message);
  if (hop == nullptr || hop->set == number || transactions_.client.is_repeat(message)) return true;
  // A failed authentication is reported the way its first REGISTER went.
  const Set* sent_on = sets_.find(hop->set);
  return message.status() >= 300 && message.status() != 401 && sent_on != nullptr &&
         sent_on->state == SaState::temporary && sent_on->initiator == number;
}

}  // namespace imsreg::ue
