#include "models/pcscf/sa_flows.h"

#include <algorithm>

#include "models/ipsec/send.h"
#include "models/ipsec/set_list.h"

namespace imsreg::pcscf {
namespace {

std::uint64_t port_key(const net::Endpoint& port) { return std::hash<net::Endpoint>()(port); }

SaFlow* first_with_sas(Flow* flow) {
  while (flow != nullptr && flow->kind != SaFlow::kKind) flow = flow->next_of_user();
  return static_cast<SaFlow*>(flow);
}

}  // namespace

SaFlow::SaFlow(SaFlows& owner, std::string_view user, std::uint32_t number)
    : Flow(owner.all_, kKind, user, number),
      owner_(owner),
      sets(owner.host_, owner.rules_, *this) {}

SaFlow* SaFlow::next() const { return first_with_sas(next_of_user()); }

bool SaFlow::is_authenticated() const {
  return std::any_of(sets.sets().begin(), sets.sets().end(),
                     [](const Set& set) { return set.state != SaState::temporary; });
}

std::optional<FlowEnds> SaFlow::ends() const {
  const Set* set = sets.in_use();
  if (set == nullptr) return std::nullopt;
  return FlowEnds{set->sas.local_server(), set->sas.remote_server(),
                  set->sas.parameters().mode == ipsec::Mode::udp_enc_tun, set->number};
}

bool SaFlow::owns(const sip::Via& via, const net::Address& source) const {
  return sip::resolve(host(), via.sent_by.host) == source;
}

StreamId SaFlow::transmit(const sip::Hop& hop, Label label, std::string_view text) {
  Set* set = hop.set == 0 ? sets.in_use() : sets.find_by_spi(hop.set);
  if (set == nullptr || !set->sas.can_send()) {
    sip::discard(host(), label, DropReason::no_sa,
                 {"5.2.2.2", "the set that should protect this message has been deleted"});
    return StreamId::none;
  }
  if (hop.carrier == sip::Carrier::tcp) {
    const StreamId stream = ipsec::reach(owner_.connections_, set->sas, set->number);
    owner_.connections_.send(stream, label, text);
    return stream;
  }
  label.sa = set->number;
  ipsec::send_protected(host(), label, set->sas, set->sas.local_client(), set->sas.remote_server(),
                        as_bytes(text));
  return StreamId::none;
}

Way SaFlow::way() const {
  const Set* set = sets.in_use();
  if (set == nullptr) return {Way::Kind::flow_failed};
  if (!set->sas.can_send()) return {Way::Kind::blocked};
  const ipsec::SaParameters& sas = set->sas.parameters();
  if (const auto port_uenc = set->sas.tunnel_remote()) {
    return {Way::Kind::open,
            {sas.local_address, net::kEncapsulationPort},
            *port_uenc,
            net::IpProtocol::udp,
            sas.remote.spi_s};
  }
  return {Way::Kind::open,
          {sas.local_address},
          {sas.remote_address},
          net::IpProtocol::esp,
          sas.remote.spi_s};
}

void SaFlow::reset(const Cause& cause) {
  Flow::reset(cause);
  sets.remove(SaState::temporary, cause);
}

void SaFlow::untie(const Cause& cause) {
  sets.remove(SaState::old, cause);
  sets.remove(SaState::established, cause);
}

void SaFlow::add_to(HeldView& held) const {
  for (const Set& set : sets.sets()) {
    held.sets = true;
    held.challenge = held.challenge || set.state == SaState::temporary;
  }
}

void SaFlow::on_set_deleted(const Set& set) {
  owner_.unindex(*this, set);
  if (!is_authenticated()) on_untied();
}

SaFlow* SaFlows::first_of(std::string_view impi) const {
  return first_with_sas(all_.first_of(impi));
}

SaFlow& SaFlows::find_or_create(std::string_view impi, std::uint32_t reg_id) {
  if (SaFlow* flow = find(impi, reg_id)) return *flow;
  SaFlow& flow = flows_.emplace_back(*this, impi, reg_id);
  all_.add(flow);
  return flow;
}

Flow* SaFlows::flow_with(std::uint32_t spi) const {
  const Set* set = by_spi(spi);
  return set != nullptr ? set->flow : nullptr;
}

Set* SaFlows::by_ends(const net::Endpoint& local, const net::Endpoint& remote) const {
  Set* set = nullptr;
  by_port_.find(port_key(remote), [&](SaFlow* one) {
    set = one->sets.find_by_ends(local, remote);
    return set != nullptr;
  });
  return set;
}

bool SaFlows::is_taken(const net::Endpoint& protected_port, std::string_view impi) const {
  const auto has_it = [&](const Set& set) {
    return set.sas.remote_client() == protected_port || set.sas.remote_server() == protected_port;
  };
  return by_port_.find(port_key(protected_port), [&](const SaFlow* flow) {
    return flow->impi != impi && ipsec::find_set(flow->sets.sets(), has_it) != nullptr;
  }) != nullptr;
}

Set& SaFlows::add_temporary_set(SaFlow& flow, const ipsec::SaParameters& parameters,
                                Challenge challenge, Duration reg_await_auth) {
  const std::uint32_t number = ++first_of(flow.impi)->sets_made_;
  Set& set = flow.sets.on_challenge(parameters, number, std::move(challenge), reg_await_auth);
  set.flow = &flow;
  by_spi_[parameters.local.spi_c] = &set;
  by_spi_[parameters.local.spi_s] = &set;
  by_port_.add(port_key(set.sas.remote_client()), &flow);
  by_port_.add(port_key(set.sas.remote_server()), &flow);
  return set;
}

void SaFlows::unindex(SaFlow& flow, const Set& set) {
  for (const StreamId stream : ipsec::connections_of(connections_, set.sas)) {
    connections_.forget(stream);
  }
  by_spi_.take(set.sas.parameters().local.spi_c);
  by_spi_.take(set.sas.parameters().local.spi_s);
  by_port_.remove(port_key(set.sas.remote_client()), &flow);
  by_port_.remove(port_key(set.sas.remote_server()), &flow);
}

// The empty records stay, so that the trace goes on numbering each UE's sets.
void SaFlows::reset(const Cause& cause) {
  for (SaFlow& flow : flows_) flow.reset(cause);
}

sip::Hop over(sip::Hop hop, const Set& set) {
  const std::uint32_t spi = set.sas.parameters().local.spi_s;
  if (hop.set != 0 && hop.set != spi) hop.stream = StreamId::none;
  hop.set = spi;
  return hop;
}

}  // namespace imsreg::pcscf
