#include "models/pcscf/ims_aka.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/ipsec/set_list.h"
#include "models/pcscf/credentials.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

// port_pc need only differ between the sets of one UE, since the UE's address and port tell UEs
// apart.
constexpr std::uint16_t kFirstPortPc = kPortPs + 1;

constexpr BadOffer kNoOffer{403, {"5.2.2.2", "Security-Client is missing or incomplete"}};
constexpr BadOffer kStaleOffer{403,
                               {"5.2.2.2", "Security-Client repeats an SPI or port_uc in use"}};
constexpr BadOffer kOtherPortUs{403, {"TS 33.203 7.4", "port_us may not change while registered"}};
constexpr BadOffer kUnacceptableOffer{
    494, {"TS 33.203 7.3.2.1", "none of the UE's offers is acceptable"}};

ipsec::Mode mode_of(const PendingRegister& pending) {
  return pending.behind_nat ? ipsec::Mode::udp_enc_tun : ipsec::Mode::trans;
}

template <typename Test>
bool any_set(const SaFlow& flow, Test test) {
  return ipsec::find_set(flow.sets.sets(), test) != nullptr;
}

}  // namespace

Set* ImsAka::set_of(const PendingRegister& pending) const {
  if (pending.arrival.spi == 0) return nullptr;
  return static_cast<SaFlow*>(pending.arrival.flow)->sets.find_by_spi(pending.arrival.spi);
}

bool ImsAka::can_agree(const PendingRegister& pending) const {
  const sip::Message& request = pending.message();
  const bool behind_nat =
      config_.nat_traversal &&
      net::Address::parse(request.via().sent_by.host) != pending.arrival.source.address;
  const Offers offers = ipsec::parse_mechanisms(request.joined(Header::security_client));
  return std::any_of(offers.begin(), offers.end(), [&](const ipsec::Mechanism& offer) {
    return (offer.mode == ipsec::Mode::udp_enc_tun) == behind_nat &&
           std::count(config_.algorithms.begin(), config_.algorithms.end(), offer.suite) != 0;
  });
}

bool ImsAka::admit(PendingRegister& pending) {
  const auto credentials = sip::parse_digest(pending.message().value(Header::authorization));
  if (credentials) pending.impi = credentials->text("username");
  Set* set = set_of(pending);
  const bool on_temporary = set != nullptr && set->state == SaState::temporary;
  // Steps 2a, 3a and 3b store Security-Client; strip_for_network() has removed it.
  pending.challenge.security_client = pending.message().joined(Header::security_client);
  // On a temporary set the list is the challenged REGISTER's, so the selection stands.
  const Offers offers =
      on_temporary ? Offers() : ipsec::parse_mechanisms(pending.challenge.security_client);
  if (set != nullptr ? !check_protected(pending, *set, offers)
                     : !check_unprotected(pending, offers))
    return false;
  if (!credentials || pending.impi.empty()) {
    return refuse(pending, 403, {"5.2.2.2", "IMS AKA needs a private user identity"});
  }
  if (!on_temporary && pending.bad_offer == nullptr && !select_mechanism(pending, offers))
    return false;
  if (pending.bad_offer == nullptr && !check_ports(pending)) return false;
  if (!on_temporary) drop_rejected_challenge(pending, *credentials);
  if (set == nullptr && config_.rules.limit_sas && !check_sa_count(pending)) return false;

  // Step 1. It replaces any value that the UE gave, as 5.2.2.1 step 4B asks.
  const bool yes = is_integrity_protected(set, *credentials);
  pending.forwarded.set(
      Header::authorization,
      cat("Digest ", credentials->with("integrity-protected", yes ? "\"yes\"" : "\"no\"")));
  pending.flow_key = pending.challenge.flow_key;
  pending.continues_flow = pending.challenge.initiator != 0;
  return true;
}

// Step 1, or item 4 of draft 5.2.2.
bool ImsAka::is_integrity_protected(const Set* set, const sip::Params& credentials) {
  if (set == nullptr) return false;
  if (set->state == SaState::established ||
      (set->state == SaState::temporary && !credentials.get("response").empty())) {
    return true;
  }
  if (config_.rules.integrity_protected == ipsec::IntegrityProtected::latest_set) return false;
  host_.report(Step{"variant",
                    {ipsec::kDraftAtPcscf, "a REGISTER on any set counts as integrity protected"},
                    "integrity_protected"});
  return true;
}

// Step 2, and K.2.2.2 step 5. Access has set `received` and `rport`.
bool ImsAka::check_unprotected(PendingRegister& pending, const Offers& offers) {
  const sip::Message& request = pending.message();
  if (request.list(Header::via).size() > 1) {
    return refuse(pending, 502, {"RFC 3329 2.3.2", "security is agreed with the first hop only"});
  }
  if (!request.has(Header::security_client)) {
    const bool knows = request.lists(Header::require, ipsec::kSecAgree) ||
                       request.lists(Header::proxy_require, ipsec::kSecAgree) ||
                       request.lists(Header::supported, ipsec::kSecAgree);
    return refuse(pending, knows ? 494 : 421, {"5.2.2.2", "the REGISTER has no Security-Client"});
  }

  const net::Endpoint& source = pending.arrival.source;
  const auto sent_by = net::Address::parse(request.via().sent_by.host);
  if (config_.nat_traversal && sent_by != source.address) {
    pending.behind_nat = std::any_of(offers.begin(), offers.end(), [](const auto& offer) {
      return offer.mode == ipsec::Mode::udp_enc_tun;
    });
    if (pending.behind_nat) {
      host_.report(Step{"nat_detected",
                        {"K.2.2.2",
                         "the packet's source is not the address in Via, so the UE is "
                         "behind a NAT and ESP must travel inside UDP"}});
    } else if (sent_by && !offered_in(request).tls) {
      sip::discard(host_, sip::label_of(request, source.address, 0), DropReason::no_nat_traversal,
                   {"K.2.2.2", "the UE is behind a NAT but does not offer UDP-enc-tun"});
      return false;
    }
  }

  pending.reg_id = reg_id_of(request);
  pending.arrival.flow = nullptr;  // An IP association is nothing to IMS AKA.
  pending.challenge.clear_hop = pending.arrival.hop;
  pending.challenge.flow_key =
      all_.new_key(pending.impi, pending.reg_id, request.value(Header::call_id));
  return true;
}

// Step 3, and K.2.2.2 step 6.
bool ImsAka::check_protected(PendingRegister& pending, const Set& set, const Offers& offers) {
  const Flow& flow = *set.flow;
  pending.reg_id = flow.reg_id;
  pending.behind_nat = set.sas.parameters().mode == ipsec::Mode::udp_enc_tun;
  if (set.state == SaState::temporary ? !check_temporary(pending, set)
                                      : !check_established(pending, set, offers)) {
    return false;
  }
  if (pending.impi != flow.impi) {  // Step 3c.
    return refuse(pending, 403,
                  {"5.2.2.2", "the private user identity is not the one that was challenged"});
  }
  if (!names(pending.message().via().sent_by.host, pending.arrival.source.address)) {
    return refuse(pending, 403, {"TS 33.203 7.1", "Via does not name the packet's source"});
  }
  return true;
}

// Step 3a, and K.2.2.2 step 6a, for which EspGate has learned port_Uenc.
bool ImsAka::check_temporary(PendingRegister& pending, const Set& set) {
  const sip::Message& request = pending.message();
  const Challenge& stored = *set.challenge;
  pending.challenge = {stored.initiator, stored.clear_hop, stored.flow_key, stored.offer,
                       std::move(pending.challenge.security_client)};
  const auto contact = sip::parse_uri(sip::uri_of(request.first(Header::contact)));
  if (contact && !net::Address::parse(contact->at.host) &&
      !names(contact->at.host, pending.arrival.source.address)) {
    return refuse(pending, 403, {"K.2.2.2", "the name in Contact is not that of the SAs' address"});
  }
  const bool needs_client = config_.rules.require_repeated_security_client;
  if (!needs_client && !request.has(Header::security_verify)) {
    return refuse(pending, 494, {ipsec::kDraftAtPcscf, "Security-Verify is missing"});
  }
  if (needs_client &&
      (!request.has(Header::security_verify) || !request.has(Header::security_client))) {
    return refuse(pending, 494, {"5.2.2.2", "Security-Verify or Security-Client is missing"});
  }
  if (!ipsec::same_content(request.joined(Header::security_verify), stored.security_server)) {
    return refuse(pending, 494,
                  {"5.2.2.2",
                   "Security-Verify differs from the Security-Server that was sent, as "
                   "it would after a man-in-the-middle attack"});
  }
  if (ipsec::same_content(pending.challenge.security_client, stored.security_client)) return true;
  if (needs_client) {
    return refuse(pending, 494,
                  {"5.2.2.2",
                   "Security-Client differs from the one in the challenged REGISTER, as "
                   "it would after a man-in-the-middle attack"});
  }
  host_.report(
      Step{"variant",
           {ipsec::kDraftAtPcscf,
            "only Security-Verify is checked, so the answer need not repeat Security-Client"},
           "require_repeated_security_client"});
  pending.challenge.security_client = stored.security_client;
  return true;
}

// Step 3b. TS 33.203 7.4 says which values must be new.
bool ImsAka::check_established(PendingRegister& pending, const Set& set, const Offers& offers) {
  pending.challenge.initiator = set.number;
  pending.challenge.flow_key = pending.arrival.flow->key;

  if (offers.empty()) return refuse_offer(pending, kNoOffer);
  const ipsec::Ports& offered = offers.front().ports;
  const bool stale = any_set(*set.flow, [&](const Set& other) {
    const ipsec::Ports& used = other.sas.parameters().remote;
    return other.state != SaState::temporary &&
           (used.port_c == offered.port_c || used.spi_c == offered.spi_c ||
            used.spi_s == offered.spi_s);
  });
  if (stale) return refuse_offer(pending, kStaleOffer);
  if (offered.port_s != set.sas.parameters().remote.port_s) {
    return refuse_offer(pending, kOtherPortUs);
  }
  return true;
}

// 5.2.2.1 and TS 33.203 7.2: the first of the P-CSCF's pairs that the UE supports.
bool ImsAka::select_mechanism(PendingRegister& pending, const Offers& offers) {
  for (const ipsec::Suite& suite : config_.algorithms) {
    for (const ipsec::Mechanism& offer : offers) {
      if (offer.suite != suite || offer.mode != mode_of(pending)) continue;
      pending.challenge.offer = offer;
      return true;
    }
  }
  return refuse_offer(pending, kUnacceptableOffer);
}

// Draft 5.2.2 asks for no offer on an established set. Its fault then matters only if a challenge
// calls for a new set.
bool ImsAka::refuse_offer(PendingRegister& pending, const BadOffer& bad) {
  if (config_.rules.require_offer_in_refresh || pending.arrival.flow == nullptr) {
    return refuse(pending, bad.status, bad.cause);
  }
  pending.bad_offer = &bad;
  host_.report(Step{"variant",
                    {ipsec::kDraftAtPcscf,
                     "a REGISTER on an established set goes on without a usable Security-Client"},
                    "require_offer_in_refresh"});
  return true;
}

// TS 33.203 M.7.1 rule 3. The UE's own entries are exempt, since port_us never changes.
bool ImsAka::check_ports(PendingRegister& pending) {
  const net::Address& ue = pending.arrival.source.address;
  if (!flows_.is_taken({ue, pending.challenge.offer.ports.port_c}, pending.impi) &&
      !flows_.is_taken({ue, pending.challenge.offer.ports.port_s}, pending.impi)) {
    return true;
  }
  return refuse(pending, 403,
                {"TS 33.203 M.7.1", "another UE at this address has one of these protected ports"},
                ipsec::kPortClashWarning);
}

// TS 33.203 7.1 rule 3. By its NOTE 13 and the NOTE of 6.1, each registered contact, and so each
// outbound flow, has six SAs per direction to itself; table 5.2.2-1 keeps it within them. The
// contacts that have yet to authenticate share the six of the IMPI. Their sets go with
// reg-await-auth, so the error is one that lets the UE try again.
bool ImsAka::check_sa_count(PendingRegister& pending) {
  constexpr std::size_t kMostSets = 3;
  std::size_t others = 0;
  for (const SaFlow* flow = flows_.first_of(pending.impi); flow != nullptr; flow = flow->next()) {
    if (flow->reg_id == pending.reg_id) {
      if (flow->is_authenticated()) return true;
    } else if (!flow->is_authenticated()) {
      others += flow->sets.sets().size();
    }
  }
  if (others < kMostSets) return true;
  if (config_.rules.limit_sas) {
    return refuse(pending, 503,
                  {"TS 33.203 7.1",
                   "another set would give the user's unregistered contacts more than six SAs per "
                   "direction"});
  }
  host_.report(
      Step{"variant",
           {"variant of TS 33.203 7.1", "the user's SAs are not counted, so one more set is made"},
           "limit_sas"});
  return true;
}

// A temporary set that the challenge replaces makes room for the new one.
bool ImsAka::check_room(PendingRegister& pending) {
  SaFlow* flow = flows_.find(pending.impi, pending.reg_id);
  if (!config_.max_sa_sets || flows_.set_count() < *config_.max_sa_sets ||
      (flow != nullptr && flow->sets.find(SaState::temporary) != nullptr)) {
    return true;
  }
  return refuse(pending, 503, {"RFC 3261 21.5.4", "the P-CSCF has no room for another SA set"});
}

// TS 33.203 7.3.1.2 and 7.3.1.3.
void ImsAka::drop_rejected_challenge(const PendingRegister& pending,
                                     const sip::Params& credentials) {
  const bool bad_mac = !credentials.get("nonce").empty() && credentials.get("response").empty();
  SaFlow* flow = flows_.find(pending.impi, pending.reg_id);
  if (flow == nullptr || !(bad_mac || credentials.has("auts"))) return;
  flow->sets.remove(SaState::temporary,
                    {credentials.has("auts") ? "TS 33.203 7.3.1.3" : "TS 33.203 7.3.1.2",
                     "the UE refused the challenge, so it never made this set"});
}

void ImsAka::on_401(PendingRegister& pending, const sip::Message& challenge, sip::Draft response) {
  // D.6: the home network asks a UE with a SIM for early IMS security, and makes no challenge.
  if (!challenge.has(Header::www_authenticate) && challenge.has(Header::error_info)) {
    send_failure(pending, response);
    return;
  }
  // Step 2.
  const auto params =
      sip::parse_digest(challenge.value(Header::www_authenticate)).value_or(sip::Params());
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
  response.set(Header::security_server, pending.challenge.security_server);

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
  while (
      any_set(flow, [&](const Set& set) { return set.sas.local_client().port == ports.port_c; })) {
    ++ports.port_c;
  }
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

bool ImsAka::names(std::string_view host, const net::Address& address) const {
  return sip::resolve(host_, host) == address;
}

bool ImsAka::refuse(PendingRegister& pending, std::uint32_t status, const Cause& cause,
                    std::string_view warning) {
  sip::Draft response = pending.request().response(status);
  if (status == 421 || status == 494) {  // RFC 3329 2.3.1 and 2.3.2.
    response.add(Header::require, ipsec::kSecAgree);
    response.add(Header::security_server,
                 ipsec::write_security_server(config_.algorithms, mode_of(pending), std::nullopt));
  }
  if (!warning.empty()) {
    response.add(Header::warning, "399 ", config_.host_name, ' ', sip::quote(warning));
  }
  host_.report(Step{"rejected", cause, sip::reason_phrase(status)});
  send_failure(pending, response);
  return false;
}

}  // namespace imsreg::pcscf
