#include "models/pcscf/asserted_identity.h"

#include "models/base/text.h"
#include "models/sip/wildcard.h"

namespace imsreg::pcscf {

// A distinct identity comes before a wildcarded one that also covers it (TS 29.228 6.1.2.1).
std::optional<Asserted> registered_identity(const Flow& flow, std::string_view name_addr) {
  const std::string_view uri = sip::uri_of(name_addr);
  if (uri.empty() || sip::is_wildcarded(uri)) return std::nullopt;
  for (const Registration& registration : flow.registrations) {
    if (const auto entry = registration.associated_entry(uri)) {
      return Asserted{&registration, std::string(*entry)};
    }
  }
  const std::string wanted = sip::address_of_record(uri);
  for (const Registration& registration : flow.registrations) {
    for (const std::string_view entry : sip::split(registration.associated, ',')) {
      if (!sip::wildcard_covers(sip::identity_in(entry), wanted)) continue;
      return Asserted{&registration, cat('<', uri, '>'), sip::uri_of(entry)};
    }
  }
  return std::nullopt;
}

// 5.2.2.1, step 4 on a 200.
Asserted default_identity(const Flow& flow) {
  const Registration& first = flow.registrations.front();
  return {&first, std::string(first.default_identity())};
}

std::optional<Asserted> preferred_identity(const Flow& flow, const sip::Message& message) {
  for (const std::string_view preferred : message.list(sip::Header::p_preferred_identity)) {
    if (auto found = registered_identity(flow, preferred)) return found;
  }
  return std::nullopt;
}

Asserted called_identity(const Flow& flow, const sip::Message& request) {
  auto found = registered_identity(flow, request.value(sip::Header::p_called_party_id));
  return found ? std::move(*found) : default_identity(flow);
}

// RFC 3323 4.1.1.3 gives the From of a user who wants to be anonymous.
bool claims_other_identity(const Flow& flow, const sip::Message& request) {
  const std::string_view from = request.value(sip::Header::from);
  if (request.has(sip::Header::p_preferred_identity)) return true;
  if (from.starts_with(flow.registrations.front().default_identity())) return false;
  return !iequals(sip::uri_parts_of(from).at.host, "anonymous.invalid") &&
         !registered_identity(flow, from);
}

}  // namespace imsreg::pcscf
