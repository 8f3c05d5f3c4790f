#include "models/base/text.h"
#include "models/ipsec/set_list.h"
#include "models/pcscf/credentials.h"
#include "models/pcscf/ims_aka.h"

// What 5.2.2.2 does with the responses to a REGISTER that it has admitted.
namespace imsreg::pcscf {
namespace {

// port_pc need only differ between the sets of one UE, since the UE's address and port tell UEs
// apart.
constexpr std::uint16_t kFirstPortPc = kPortPs + 1;

}  // namespace

void ImsAka::on_401(PendingRegister& pending, const sip::Message& challenge, sip::Draft response) {
  // D.6: the home network asks a UE with a SIM for early IMS security, and makes no challenge.
  if (!challenge.has(sip::Header::www_authenticate) && challenge.has(sip::Header::error_info)) {
    send_failure(pending, response);
    return;
  }
  // Step 2.
  const auto params =
      sip::parse_digest(challenge.value(sip::Header::www_authenticate)).value_or(sip::Params());
  const auto ck = octets_from_hex<16>(params.get("ck"));
  const auto ik = octets_from_hex<16>(params.get("ik"));
  if (!ck || !ik) {
    refuse(pending, 500, {"5.2.2.2", "the 401 has no ck and ik to remove, so it is not forwarded"});
    return;
  }
  strip_keys(params, response);
  if (const BadOffer* bad = pending.bad_offer) {
    refuse(pending, bad->status,
           {"TS 33.203 7.4", cat("the challenge calls for a new set, but ", bad->cause.why)});
    return;
  }
  // Another UE may have taken the ports while the REGISTER was away, or another flow the last set.
  if (!check_ports(pending) || !check_room(pending) || !check_sa_count(pending)) return;

  // Step 3.
  SaFlow& flow = flows_.find_or_create(pending.impi, pending.reg_id);
  const ipsec::Ports ports = choose_ports(pending, flow);
  pending.challenge.security_server =
      ipsec::write_security_server(config_.algorithms, mode_of(pending), ports);
  response.set(sip::Header::security_server, pending.challenge.security_server);

  // Step 5 comes first if the REGISTER's own set is the temporary one that step 1 deletes.
  const Set* carrier = set_of(pending);
  const auto port_uenc = carrier != nullptr ? carrier->sas.tunnel_remote() : std::nullopt;
  if (carrier != nullptr && carrier->state == SaState::temporary) {
    pending.request().respond(response);
  }
  // Steps 1 and 4. Behind a NAT the set inherits port_Uenc, or waits for it (K.2.2.2).
  const net::Address& own = addresses_.facing(pending.arrival.source.address);
  const ipsec::Mechanism offer = pending.challenge.offer;
  Set& set = flows_.add_temporary_set(flow,
                                      {own, pending.arrival.source.address, ports, offer.ports,
                                       offer.suite, mode_of(pending), *ck, *ik},
                                      std::move(pending.challenge), config_.timers.reg_await_auth);
  if (port_uenc) set.sas.set_tunnel({own, net::kEncapsulationPort}, *port_uenc);
  pending.request().respond(response);
}

// TS 33.203 7.2 and 7.4: SPIs that are unique and differ from the UE's, and a new port_pc.
ipsec::Ports ImsAka::choose_ports(const PendingRegister& pending, const SaFlow& flow) const {
  Random random = pending.request().random().fork("spi");
  ipsec::Ports ports{.port_c = kFirstPortPc, .port_s = kPortPs};
  const auto draw = [&] {
    while (true) {
      const auto spi = static_cast<std::uint32_t>(random.between(ipsec::kLowestSpi, UINT32_MAX));
      if (flows_.by_spi(spi) == nullptr && spi != ports.spi_c &&
          spi != pending.challenge.offer.ports.spi_c &&
          spi != pending.challenge.offer.ports.spi_s) {
        return spi;
      }
    }
  };
  ports.spi_c = draw();
  ports.spi_s = draw();
  const auto has_port = [&](const Set& set) { return set.sas.local_client().port == ports.port_c; };
  while (ipsec::find_set(flow.sets.sets(), has_port) != nullptr) ++ports.port_c;
  return ports;
}

// Steps 1 and 2 on a 200. The transaction already sends over the REGISTER's set, which is step 3.
Flow* ImsAka::on_200(PendingRegister& pending, Duration expiry) {
  Set* set = set_of(pending);
  if (set == nullptr) return nullptr;
  SaFlow& flow = *set->flow;
  if (set->state == SaState::temporary) {
    if (set->challenge->initiator == 0) {
      flow.start_afresh(
          config_.rules.initial_authentication_deletes_old
              ? Cause{"5.2.2.2", "it was bound to SAs that a new initial registration ends"}
              : Cause{"5.2.2.1", "a new initial registration takes its place"});
    }
    flow.timers = pending.arrival.hop.timers;
    flow.sets.on_authenticated(expiry, *flow.timers);
    all_.set_key(flow, pending.challenge.flow_key);
  } else if (expiry > Duration::zero() &&
             (set->state == SaState::established ||
              config_.rules.integrity_protected == ipsec::IntegrityProtected::any_set)) {
    // Only here: a re-authentication never extends the old set (TS 33.203 7.4.2a).
    flow.sets.on_refreshed(*set, expiry);
  }
  return &flow;
}

// TS 33.203 7.4.2a: a failed authentication is reported the way its first REGISTER came, except
// that a 403 takes the new set if there is no other. Then the new set goes.
void ImsAka::send_failure(PendingRegister& pending, const sip::Draft& response) {
  const Set* set = set_of(pending);
  if (set == nullptr || set->state != SaState::temporary) {
    pending.request().respond(response);
    return;
  }
  SaTable& table = set->flow->sets;
  const Challenge& challenge = *set->challenge;
  if (challenge.initiator == 0 && response.status() != 403) {
    pending.request().redirect(challenge.clear_hop);
  }
  for (const Set& other : table.sets()) {
    if (other.number != challenge.initiator) continue;
    pending.request().redirect(over(pending.arrival.hop, other));
  }
  pending.request().respond(response);
  table.remove(SaState::temporary, {"TS 33.203 7.4.2a", "the authentication failed"});
}

}  // namespace imsreg::pcscf
