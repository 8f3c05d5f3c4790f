#pragma once

#include <memory>
#include <string>

#include "models/ipsec/sec_agree.h"
#include "models/pcscf/access.h"
#include "models/pcscf/sa_table.h"

namespace imsreg::pcscf {

// Why a REGISTER's Security-Client cannot make a new set.
struct BadOffer {
  std::uint32_t status;
  Cause cause;
};

class SecurityMechanism;

// A REGISTER between its arrival and its final response.
struct PendingRegister {
  Arrival arrival;
  sip::Draft forwarded;
  std::string identity;          // From To.
  std::uint32_t generation = 0;  // See Registration.
  std::size_t hops_tried = 0;
  SecurityMechanism* mechanism = nullptr;
  AccessType access = AccessType::cellular;

  // Filled in by the security mechanism.
  std::string impi;
  std::uint32_t reg_id = 0;
  bool behind_nat = false;
  std::uint64_t flow_key = 0;
  bool continues_flow = false;  // It is no initial registration: `arrival.flow` has that key.

  // Of the security agreement.
  Challenge challenge;                  // What a 401 will leave with the temporary set.
  const BadOffer* bad_offer = nullptr;  // Only without require_offer_in_refresh.

  [[nodiscard]] sip::Request& request() const { return *arrival.request; }
  [[nodiscard]] const sip::Message& message() const { return arrival.request->message(); }
};

using Pending = std::shared_ptr<PendingRegister>;

// The mechanisms that Security-Client names (TS 33.203 annex H).
struct Offered {
  bool ipsec = false;
  bool tls = false;
};

inline Offered offered_in(const sip::Message& request) {
  Offered offered;
  for (std::string_view entry : request.list(sip::Header::security_client)) {
    const std::string_view name = sip::take_item(entry, ';');
    offered.ipsec = offered.ipsec || iequals(name, "ipsec-3gpp");
    offered.tls = offered.tls || iequals(name, "tls");
  }
  return offered;
}

// K.2.2.2 step 6a: whether Contact has a name, and not one for the address that the REGISTER came
// from.
inline bool has_foreign_contact(const Host& host, const PendingRegister& pending) {
  const auto contact = sip::parse_name_addr(pending.message().first(sip::Header::contact));
  return contact && !net::Address::parse(contact->uri_parts.at.host) &&
         sip::resolve(host, contact->uri_parts.at.host) != pending.arrival.source.address;
}

// Zero without outbound.
inline std::uint32_t reg_id_of(const sip::Message& request) {
  const auto contact = sip::parse_name_addr(request.first(sip::Header::contact));
  return contact ? contact->params.number("reg-id").value_or(0) : 0;
}

}  // namespace imsreg::pcscf
