#include "models/pcscf/ims_aka.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/ipsec/set_list.h"
#include "models/ipsec/variant_step.h"
#include "models/pcscf/credentials.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

constexpr BadOffer kNoOffer{403, {"5.2.2.2", "Security-Client is missing or incomplete"}};
constexpr BadOffer kStaleOffer{403,
                               {"5.2.2.2", "Security-Client repeats an SPI or port_uc in use"}};
constexpr BadOffer kOtherPortUs{403, {"TS 33.203 7.4", "port_us may not change while registered"}};
constexpr BadOffer kUnacceptableOffer{
    494, {"TS 33.203 7.3.2.1", "none of the UE's offers is acceptable"}};

}  // namespace

ipsec::Mode ImsAka::mode_of(const PendingRegister& pending) {
  return pending.behind_nat ? ipsec::Mode::udp_enc_tun : ipsec::Mode::trans;
}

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
  const auto credentials = credentials_of(pending.message());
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
      sip::marked_authorization(*credentials, yes ? sip::Protection::yes : sip::Protection::no));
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
  host_.report(ipsec::variant_step(
      "integrity_protected",
      {ipsec::kDraftAtPcscf, "a REGISTER on any set counts as integrity protected"}));
  return true;
}

// Step 2, and K.2.2.2 step 5. Access has set `received` and `rport`.
bool ImsAka::check_unprotected(PendingRegister& pending, const Offers& offers) {
  const sip::Message& request = pending.message();
  if (request.count(Header::via) > 1) {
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
  if (!flow.owns(pending.message().via(), pending.arrival.source.address)) {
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
  if (has_foreign_contact(host_, pending)) {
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
  host_.report(ipsec::variant_step(
      "require_repeated_security_client",
      {ipsec::kDraftAtPcscf,
       "only Security-Verify is checked, so the answer need not repeat Security-Client"}));
  pending.challenge.security_client = stored.security_client;
  return true;
}

// Step 3b. TS 33.203 7.4 says which values must be new.
bool ImsAka::check_established(PendingRegister& pending, const Set& set, const Offers& offers) {
  pending.challenge.initiator = set.number;
  pending.challenge.flow_key = pending.arrival.flow->key;

  if (offers.empty()) return refuse_offer(pending, kNoOffer);
  const ipsec::Ports& offered = offers.front().ports;
  const Set* stale = ipsec::find_set(set.flow->sets.sets(), [&](const Set& other) {
    const ipsec::Ports& used = other.sas.parameters().remote;
    return other.state != SaState::temporary &&
           (used.port_c == offered.port_c || used.spi_c == offered.spi_c ||
            used.spi_s == offered.spi_s);
  });
  if (stale != nullptr) return refuse_offer(pending, kStaleOffer);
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
  host_.report(ipsec::variant_step(
      "require_offer_in_refresh",
      {ipsec::kDraftAtPcscf,
       "a REGISTER on an established set goes on without a usable Security-Client"}));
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
  host_.report(ipsec::variant_step(
      "limit_sas",
      {"variant of TS 33.203 7.1", "the user's SAs are not counted, so one more set is made"}));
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
  SaFlow* flow = flows_.find(pending.impi, pending.reg_id);
  if (flow == nullptr || flow->sets.find(SaState::temporary) == nullptr) return;
  const bool out_of_step = credentials.has("auts");
  const bool bad_mac = !credentials.get("nonce").empty() && credentials.get("response").empty();
  if (!out_of_step && !bad_mac) return;
  flow->sets.remove(SaState::temporary,
                    {out_of_step ? "TS 33.203 7.3.1.3" : "TS 33.203 7.3.1.2",
                     "the UE refused the challenge, so it never made this set"});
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
