#include "models/pcscf/sa_access.h"

#include "models/base/text.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

// The top Via of a protected request. Its responses go to port_us whatever it says.
std::string protected_via(const sip::Message& request, const Set& set, bool udp) {
  std::string via(request.first(Header::via));
  const sip::Via& parsed = request.via();
  const net::Endpoint ue = set.sas.remote_server();
  // 5.2.2.2 step 3d ignores rport; behind a NAT, K.2.2.2 step 6b and K.2.2.3.1 fill it in.
  const bool behind_nat = set.sas.parameters().mode == ipsec::Mode::udp_enc_tun;
  const bool differs = net::Address::parse(parsed.sent_by.host) != ue.address;
  const bool rport = behind_nat && udp && (differs || parsed.params.has("rport"));
  if (rport) via = sip::with_via_param(via, "rport", cat(ue.port));
  if (rport || differs) via = sip::with_via_param(via, "received", ue.address.text());
  return via;
}

}  // namespace

std::optional<Arrival> SaAccess::receive(sip::Message message, const net::Endpoint& source,
                                         StreamId stream, Set& set) {
  SaFlow& flow = *set.flow;
  const Label label = sip::label_of(message, source.address, set.number);
  const bool registering = is_register(message);
  if ((set.state == SaState::temporary && !registering) ||
      access_.belongs_elsewhere(message, flow)) {
    sip::discard(host_, label, DropReason::wrong_sa,
                 {"TS 33.203 7.4.2a", "this set is not the one that should protect the message"});
    return std::nullopt;
  }
  access_.announce(message, label);
  flow.sets.on_sip_message(set);
  if (!message.is_request()) return access_.receive(std::move(message), label, {}, {});

  // 5.2.2.2: a REGISTER is answered over its own set. All else is answered over its connection, or
  // by UDP over the set in use (NOTE 6).
  sip::Hop hop = sip::hop_back(set.sas.remote_server(),
                               registering ? access_.timers_for(message) : *flow.timers, stream);
  if (registering) {
    hop = over(hop, set);
  } else {
    hop.flow = flow.key;
  }
  std::string via = protected_via(message, set, stream == StreamId::none);
  return access_.receive(
      std::move(message), label,
      {nullptr, source, hop, &flow, kPortPs, set.number, set.sas.parameters().local.spi_s},
      std::move(via));
}

// 5.2.2.1: behind a NAT the P-CSCF never closes the connection. An outbound flow is its connection.
void SaAccess::on_connection(StreamId stream, const net::Endpoint& remote) {
  const Set* set = flows_.by_ends(host_.local_endpoint(stream), remote);
  if (set == nullptr) {
    host_.forget(stream);
    return;
  }
  flows_.connections().on_open(stream, remote, set->number);
  if (config_.tcp_idle_timeout && set->flow->reg_id == 0 &&
      set->sas.parameters().mode == ipsec::Mode::trans) {
    flows_.connections().close_when_idle(stream, *config_.tcp_idle_timeout);
  }
}

void SaAccess::on_connection_lost(const sip::Connections::Ends& ends) {
  const Set* set = flows_.by_ends(ends.local, ends.remote);
  if (set == nullptr || !set->in_use) return;
  Flow& flow = *set->flow;
  if (flow.carrier != sip::Carrier::tcp || !flow.is_outbound()) return;
  const SubjectScope scope(host_, flow.subject);
  flow.give_up({"RFC 5626 7", "the flow was a TCP connection, and that is lost"});
}

}  // namespace imsreg::pcscf
