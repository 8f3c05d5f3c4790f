#include "models/pcscf/mechanism_choice.h"

#include <algorithm>

#include "models/pcscf/credentials.h"
#include "models/pcscf/digest_with_tls.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

bool requires_agreement(const sip::Message& request) {
  return request.lists(Header::require, ipsec::kSecAgree) ||
         request.lists(Header::proxy_require, ipsec::kSecAgree);
}

}  // namespace

SecurityMechanism* MechanismChoice::choose(PendingRegister& pending) {
  const sip::Message& request = pending.message();
  const Arrival& arrival = pending.arrival;
  // Later registrations keep the mechanism. A protected one shows it by how it came.
  if (arrival.spi != 0) return &all_.ims_aka;
  // NOTE 3: the access type is known from the address.
  pending.access = access_type_ ? access_type_(arrival.source.address) : AccessType::cellular;
  if (arrival.local_port == sip::kTlsPort) return &all_.digest_with_tls;

  const bool has_offer = request.has(Header::security_client);
  if (!allows_agreement() && (has_offer || requires_agreement(request))) {
    refuse_agreement(pending);
    return nullptr;
  }
  // Item 1. A UE that offers an agreement in clear is starting afresh.
  if (SecurityMechanism* agreed = has_offer ? by_security_client(pending) : nullptr) return agreed;

  const Association* known = association_of(arrival);
  if (known != nullptr && !known->registrations.empty() &&
      known->impi == private_identity_of(pending)) {
    return known->tie().mechanism;
  }
  if (SecurityMechanism* unagreed = by_access(pending)) return unagreed;  // Item 2.
  // 5.2.2.2 step 2a has the 4xx, with the algorithms that would do.
  if (allows(Security::aka)) return &all_.ims_aka;
  refuse_for_want_of_mechanism(pending);
  return nullptr;
}

// An offer of ipsec-3gpp whose algorithms or mode will not do gives way to one of TLS. Alone, it is
// for IMS AKA to refuse (TS 33.203 7.3.2.1, K.2.2.2 step 5a).
SecurityMechanism* MechanismChoice::by_security_client(const PendingRegister& pending) {
  const Offered offered = offered_in(pending.message());
  const bool ipsec = offered.ipsec && allows(Security::aka);
  if (!offered.tls || !allows(Security::digest_tls)) {
    return ipsec ? &all_.ims_aka : nullptr;
  }
  constexpr std::string_view kPreferred =
      "of the mechanisms in Security-Client, this is the first that the P-CSCF can use";
  if (ipsec && prefers(Security::aka, Security::digest_tls) && all_.ims_aka.can_agree(pending)) {
    return select(all_.ims_aka, security_name(Security::aka), kPreferred);
  }
  return select(all_.digest_with_tls, security_name(Security::digest_tls), kPreferred);
}

SecurityMechanism* MechanismChoice::by_access(const PendingRegister& pending) {
  const bool has_authorization = pending.message().has(Header::authorization);
  if (pending.access == AccessType::nass && allows(Security::nass)) {
    return over_nass(has_authorization);
  }
  if (pending.access == AccessType::cellular && !has_authorization) {
    if (!allows(Security::giba)) return nullptr;
    return select(all_.giba, security_name(Security::giba),
                  "no security is agreed, and the REGISTER came over 3GPP access without "
                  "Authorization");
  }
  if (!allows(Security::digest)) return nullptr;
  if (has_authorization) {
    return select(all_.digest, security_name(Security::digest),
                  "no security is agreed, and the REGISTER has Authorization");
  }
  return select(all_.digest, security_name(Security::digest),
                "no security is agreed, and nothing but SIP digest is left on this access",
                "TS 33.203 P.3");
}

SecurityMechanism* MechanismChoice::over_nass(bool has_authorization) {
  const std::string_view nass = security_name(Security::nass);
  if (!has_authorization) {
    return select(all_.nass, nass,
                  "no security is agreed, and the REGISTER came over a NASS without Authorization");
  }
  if (!allows(Security::digest)) {
    return select(all_.nass, nass, "the REGISTER came over a NASS, and SIP digest is not allowed",
                  "TS 33.203 P.3");
  }
  if (config_.nass.with_digest) {
    return select(all_.nass_and_digest, "nass+digest",
                  "the REGISTER came over a NASS with Authorization, so it may be for either");
  }
  constexpr std::string_view kEither =
      "the REGISTER came over a NASS with Authorization, and the P-CSCF is set to take one "
      "mechanism";
  return prefers(Security::nass, Security::digest)
             ? select(all_.nass, nass, kEither)
             : select(all_.digest, security_name(Security::digest), kEither);
}

// K.2.2.2 step 5a; D.6.
void MechanismChoice::refuse_agreement(PendingRegister& pending) const {
  sip::Draft response = pending.request().response(420);
  response.add(Header::unsupported, ipsec::kSecAgree);
  pending.request().reject(response, {"K.2.2.2", "this P-CSCF allows no security agreement"});
}

// RFC 3329 2.3.1 and 2.3.2 where an agreement would have done.
void MechanismChoice::refuse_for_want_of_mechanism(PendingRegister& pending) const {
  constexpr Cause kCause{"5.2.2.1", "the REGISTER is for a mechanism that is not allowed here"};
  if (!allows_agreement()) {
    pending.request().reject(403, kCause);
    return;
  }
  const bool knows = requires_agreement(pending.message()) ||
                     pending.message().lists(Header::supported, ipsec::kSecAgree);
  sip::Draft response = pending.request().response(knows ? 494 : 421);
  response.add(Header::require, ipsec::kSecAgree);
  response.add(Header::security_server, kTlsServerList);
  pending.request().reject(response, kCause);
}

bool MechanismChoice::prefers(Security one, Security other) const {
  const SecurityList& list = config_.security;
  return std::find(list.begin(), list.end(), one) < std::find(list.begin(), list.end(), other);
}

SecurityMechanism* MechanismChoice::select(SecurityMechanism& mechanism, std::string_view name,
                                           std::string_view why, std::string_view clause) {
  host_.report(Step{"mechanism_selected", {clause, why}, name});
  return &mechanism;
}

}  // namespace imsreg::pcscf
