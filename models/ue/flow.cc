#include "models/ue/flow.h"

#include "models/ipsec/sec_agree.h"
#include "models/ipsec/send.h"
#include "models/ipsec/set_list.h"
#include "models/stun/stun.h"

namespace imsreg::ue {
namespace {

// Values of Hop::flow. Hop::set is the number of the set that a request began on.
constexpr std::uint64_t kRegister = 1;  // Stays on that set, or in clear.
constexpr std::uint64_t kOther = 2;     // Moves to the set in use once that one is gone.

// TS 33.203 M.7.1 rule 6: at random, from many. These are RFC 6335's dynamic ports.
constexpr std::uint16_t kLowestPort = 49152;

std::string_view access_network_info(Access access) {
  return access == Access::cellular ? "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001"
                                    : "ADSL";
}

}  // namespace

Flow::Flow(Device& device, Listener& listener)
    : device_(device),
      listener_(listener),
      sets_(device.host, [this](std::uint32_t number) { listener_.on_set_expired(number); }),
      transactions_(device.host, *this) {}

net::Address Flow::pcscf() const {
  return device_.host.resolve(device_.config.pcscfs[pcscf_]).value_or(net::Address());
}

bool Flow::try_next_pcscf() {
  pcscf_ = (pcscf_ + 1) % static_cast<std::uint32_t>(device_.config.pcscfs.size());
  return pcscf_ != 0;
}

// TS 33.203 7.1 and 7.4.
ipsec::Ports Flow::new_offer(std::uint16_t port_us) {
  const auto fresh = [&](std::uint32_t low, std::uint32_t high, std::uint32_t other) {
    while (true) {
      const auto value = static_cast<std::uint32_t>(device_.random.between(low, high));
      const auto uses = [&](const Set& set) {
        const ipsec::SaParameters& p = set.sas.parameters();
        return p.local.port_c == value || p.local.spi_c == value || p.local.spi_s == value ||
               p.remote.spi_c == value || p.remote.spi_s == value;
      };
      if (value != other && ipsec::find_set(sets_.sets(), uses) == nullptr) return value;
    }
  };
  if (port_us == 0) port_us = static_cast<std::uint16_t>(fresh(kLowestPort, UINT16_MAX, 0));
  ipsec::Ports ports{.port_s = port_us};
  ports.port_c = static_cast<std::uint16_t>(fresh(kLowestPort, UINT16_MAX, port_us));
  ports.spi_c = fresh(ipsec::kLowestSpi, UINT32_MAX, 0);
  ports.spi_s = fresh(ipsec::kLowestSpi, UINT32_MAX, ports.spi_c);
  return ports;
}

// K.2.1.2.2 and K.2.1.4.1: once protected, Via has the public address and port_us.
void Flow::send(sip::Draft request, Set* set, std::string_view via_params,
                sip::ClientTransactions::OnFinal on_final) {
  const bool registering = request.method() == "REGISTER";
  request.add(sip::Header::p_access_network_info, access_network_info(device_.config.access));
  const net::Endpoint local =
      set != nullptr ? set->sas.local_server() : net::Endpoint{device_.member.address, sip::kPort};
  const sip::Hop hop{{pcscf(), sip::kPort},
                     &device_.timers(),
                     registering ? kRegister : kOther,
                     set != nullptr ? set->number : 0};
  if (set != nullptr && !registering) {
    ++set->transactions;
    on_final = [this, number = set->number,
                next = std::move(on_final)](const sip::Message* response) {
      sets_.on_transaction_ended(number);
      next(response);
    };
  }
  transactions_.client.send(std::move(request), hop,
                            {.sent_by = local.text(), .via_params = via_params},
                            Random(device_.random.next()), std::move(on_final));
}

void Flow::send(const sip::Hop& hop, Label label, std::string_view text) {
  label.peer = hop.remote.address;
  if (hop.flow == kRegister && hop.set == 0) {
    send_udp(device_.host, label, {device_.member.address, sip::kPort}, hop.remote, as_bytes(text));
    return;
  }
  Set* set = sets_.find(hop.set);
  if (set == nullptr && hop.flow == kOther) set = set_in_use();
  if (set != nullptr) {
    transmit(label, as_bytes(text), *set);
  } else {
    sip::discard(device_.host, label, DropReason::no_sa,
                 {"TS 33.203 7.4.1a", "no set is left to protect this message"});
  }
}

void Flow::transmit(Label label, ByteView message, Set& set) {
  label.sa = set.number;
  last_sent_ = device_.host.now();
  ipsec::send_protected(device_.host, label, set.sas, set.sas.local_client(),
                        set.sas.remote_server(), message);
}

// K.2.1.5: to the SIP port, and so inside ESP.
void Flow::send_stun(ByteView request, bool retransmission) {
  Set& set = *set_in_use();
  transmit({Protocol::stun, stun::name(stun::Kind::request), 0, set.sas.remote_server().address, 0,
            retransmission},
           request, set);
}

// RFC 3948 2.3.
void Flow::send_natt() {
  const net::Address peer = set_in_use()->sas.remote_server().address;
  last_sent_ = device_.host.now();
  send_udp(device_.host, {.protocol = Protocol::natt, .peer = peer},
           {device_.member.address, net::kEncapsulationPort}, {peer, net::kEncapsulationPort},
           Octets<1>{0xff});
}

void Flow::receive(const net::Datagram& datagram) {
  Host& host = device_.host;
  const auto spi = ipsec::spi_of(datagram);
  if (!spi) {
    receive_sip(datagram, nullptr);
    return;
  }
  Set* set = sets_.find_by_spi(*spi);
  if (set == nullptr) {
    host.report(Dropped{DropReason::no_sa, {"RFC 4303 3.4.2", "no SA here has this SPI"}});
    return;
  }
  const auto opened = set->sas.unprotect(datagram);
  if (const auto* dropped = std::get_if<Dropped>(&opened)) {
    host.report(*dropped);
    return;
  }
  const auto& inner = std::get<net::Datagram>(opened);
  if (stun::looks_like_stun(inner.payload)) {
    listener_.on_stun(inner, set->number);
  } else {
    receive_sip(inner, set);
  }
}

void Flow::receive_sip(const net::Datagram& datagram, Set* set) {
  auto message = sip::read_message(device_.host, datagram.payload);
  if (!message) return;
  const Label label =
      sip::label_of(*message, datagram.source.address, set != nullptr ? set->number : 0);
  if (!is_on_right_set(*message, set)) {
    if (set == nullptr) {
      sip::discard(device_.host, label, DropReason::unprotected,
                   {"K.2.1.4", "only the response to an unprotected REGISTER may come in clear"});
    } else {
      sip::discard(device_.host, label, DropReason::wrong_sa,
                   {"TS 33.203 7.4.1a", "this set is not the one that should protect the message"});
    }
    return;
  }
  transactions_.announce(*message, label);
  if (set != nullptr) sets_.on_sip_message(*set);
  if (!message->is_request()) {
    transactions_.client.receive(*message, label);
    return;
  }
  // Responses leave by port_uc for port_ps, whatever the Via says (TS 33.203 7.1).
  std::string via = sip::return_path(*message, datagram.source).via;
  const sip::Hop hop{datagram.source, &device_.timers(), kOther};
  if (const auto request = transactions_.server.receive(std::move(*message), hop, std::move(via))) {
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

void Flow::abandon_register() {
  transactions_.client.discard_if([](const sip::Hop& hop) { return hop.flow == kRegister; });
}

void Flow::close(const Cause& cause) {
  transactions_.clear();
  sets_.clear(cause);
}

}  // namespace imsreg::ue
