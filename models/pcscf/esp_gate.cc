#include "models/pcscf/esp_gate.h"

#include <utility>

#include "models/ipsec/send.h"
#include "models/stun/stun.h"

namespace imsreg::pcscf {

std::optional<EspGate::Inner> EspGate::receive(const net::Datagram& datagram) {
  const auto spi = ipsec::spi_of(datagram);
  if (!spi) {
    receive_other(datagram);
    return std::nullopt;
  }
  Set* const* found = flows_.entry_for_spi(*spi);
  if (found == nullptr) {
    host_.report(
        Dropped{DropReason::no_sa, {"RFC 4303 3.4.2", "no SA here has this SPI"}, nullptr, *spi});
    return std::nullopt;
  }
  Set& set = **found;
  host_.will_need(*found);
  host_.will_need(set);
  host_.will_need(set.flow->last_heard);
  auto opened = set.sas.unprotect(datagram);
  if (const auto* dropped = std::get_if<Dropped>(&opened)) {
    host_.report(*dropped);
    return std::nullopt;
  }
  set.flow->last_heard = host_.now();
  learn_port_uenc(datagram, set);
  auto& inner = std::get<net::Datagram>(opened);
  if (inner.protocol == net::IpProtocol::tcp) {
    host_.deliver_segment(std::move(inner));
  } else if (inner.destination.port != kPortPs) {
    host_.report(Dropped{DropReason::wrong_sa,
                         {"TS 33.203 7.1", "over UDP the P-CSCF receives on port_ps alone"}});
  } else if (stun::looks_like_stun(inner.payload)) {
    answer_stun(inner, &set);
  } else {
    return Inner{std::move(inner), &set};
  }
  return std::nullopt;
}

void EspGate::receive_other(const net::Datagram& datagram) {
  if (datagram.destination.port == kPortPs) {
    host_.report(Dropped{DropReason::unprotected,
                         {"TS 33.203 7.1", "a protected port takes nothing in clear"}});
  } else if (datagram.payload == Bytes{0xff}) {  // RFC 3948 2.3: it gets no reply.
    host_.report(Received{{Protocol::natt, "", 0, datagram.source.address}, datagram.payload});
  } else {
    host_.report(Dropped{DropReason::malformed, {"RFC 3948 2.1", "this is not an ESP packet"}});
  }
}

// K.2.2.2 step 6a. It is done for any packet on the temporary set, since over TCP the P-CSCF must
// answer a SYN before the REGISTER can come. No clause changes port_Uenc later, but a rule
// switch does. The address stays even then, since the SAs are bound to it.
void EspGate::learn_port_uenc(const net::Datagram& outer, Set& set) {
  if (outer.protocol != net::IpProtocol::udp || set.sas.tunnel_remote() == outer.source) return;
  if (set.state == SaState::temporary) {
    // The address stays the one that the first REGISTER came from (TS 33.203 M.7.1).
    const net::Endpoint port_uenc{set.sas.parameters().remote_address, outer.source.port};
    if (set.sas.tunnel_remote() == port_uenc) return;
    set.sas.set_tunnel(outer.destination, port_uenc);
    host_.report(
        Step{"tunnel_completed",
             {"K.2.2.2", "the first protected packet shows port_Uenc, the NAT's port for ESP"},
             port_uenc.text()});
  } else if (const auto known = set.sas.tunnel_remote();
             rules_.follow_port_uenc && known && known->address == outer.source.address) {
    set.flow->sets.move_tunnel(*known, outer.source);
    host_.report(
        Step{"port_followed",
             {"variant of K.2.2.2",
              "an authentic packet came from another port of the NAT, which becomes port_Uenc"},
             outer.source.text()});
  } else if (!std::exchange(set.rebinding_seen, true)) {
    host_.report(Step{"port_changed",
                      {"K.2.2.2",
                       "the NAT now sends from another port, but the set keeps its "
                       "port_Uenc, so nothing reaches the UE until it registers afresh"},
                      outer.source.text()});
  }
}

std::optional<net::Datagram> EspGate::protect_segment(const net::Datagram& segment) {
  Set* set = flows_.by_ends(segment.source, segment.destination);
  if (set == nullptr || !set->sas.can_send()) return std::nullopt;
  return set->sas.protect(segment);
}

// K.2.2.4: the STUN server is on the SIP port, and answers from it (RFC 5389 7.3.1.2).
void EspGate::answer_stun(const net::Datagram& request, Set* set) {
  const auto message = stun::parse(request.payload);
  const auto answer = message ? stun::answer(*message, request.source) : std::nullopt;
  if (!message || !answer) {
    host_.report(
        Dropped{DropReason::malformed, {"RFC 5389 7.3", "this is no STUN Binding request"}});
    return;
  }
  Label label{Protocol::stun, stun::name(message->kind), 0, request.source.address,
              set != nullptr ? set->number : 0};
  host_.report(Received{label, request.payload});
  label.method =
      stun::name(message->unknown_required.empty() ? stun::Kind::success : stun::Kind::error);
  if (set == nullptr) {
    send_udp(host_, label, request.destination, request.source, *answer);
  } else if (set->sas.can_send()) {
    ipsec::send_protected(host_, label, set->sas, request.destination, request.source, *answer);
  }
}

}  // namespace imsreg::pcscf
