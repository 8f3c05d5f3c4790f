#include "models/ue/headers.h"

#include <algorithm>
#include <cmath>

#include "models/base/text.h"
#include "models/ipsec/sec_agree.h"

namespace imsreg::ue {
namespace {

// With GIBA the IMPI is the temporary public identity, which later requests must not show (D.2).
std::string_view contact_user(const Device& device) {
  if (includes(device.config.security, Security::giba)) return "ue";
  const std::string_view impi = device.member.impi;
  return impi.substr(0, impi.find('@'));
}

// With no `transport` parameter the P-CSCF chooses by size (RFC 3261 18.1.1).
std::string contact_uri(const Device& device, const net::Endpoint& at, bool tls) {
  std::string uri = cat("sip:", contact_user(device), '@', device.host_port(at));
  if (tls) return uri + ";transport=tls";
  if (device.config.transport == sip::Carrier::automatic) return uri;
  return uri + (device.config.transport == sip::Carrier::tcp ? ";transport=tcp" : ";transport=udp");
}

// RFC 5626 4.1: it never changes, not even with a restart.
std::string instance(const Device& device) {
  Octets<16> uuid{};
  device.host.random("instance").fill(uuid);
  uuid[6] = (uuid[6] & 0x0f) | 0x40;  // RFC 4122 4.4.
  uuid[8] = (uuid[8] & 0x3f) | 0x80;
  std::string text = to_hex(uuid);
  for (const std::size_t at : {20, 16, 12, 8}) text.insert(at, 1, '-');
  return cat(";+sip.instance=\"<urn:uuid:", text, ">\"");
}

// RFC 3261 25.1: up to three decimals.
std::string q_text(double q) {
  const auto thousandths = std::lround(q * 1000);
  std::string text = cat(thousandths / 1000, '.', cat(1000 + thousandths % 1000).substr(1));
  while (text.size() > 3 && text.back() == '0') text.pop_back();
  return text;
}

}  // namespace

// K.2.1.2.2 d) and K.2.1.2.4 d).
std::string registered_contact(const Device& device, const Ends& ends) {
  return contact_uri(device, ends.own, ends.tls);
}

std::string register_contact(const Device& device, std::string_view uri, std::uint32_t reg_id) {
  std::string contact = cat('<', uri, '>');
  if (reg_id != 0) append_text(contact, instance(device), ";reg-id=", reg_id);
  if (const auto q = device.config.q) append_text(contact, ";q=", q_text(*q));
  return contact;
}

// K.2.1.2.3 g).
std::string dialog_contact(const Device& device, const Ends& ends, bool outbound) {
  const std::string uri = contact_uri(device, ends.seen, ends.tls);
  return outbound ? cat('<', uri, ";ob>", instance(device)) : cat('<', uri, '>');
}

std::string first_route(const Ends& ends) {
  return cat("<sip:", ends.pcscf.text(), ends.tls ? ";transport=tls" : "", ";lr>");
}

void add_access_network_info(sip::Draft& message, const Device& device) {
  const bool cellular = device.config.access == Access::cellular;
  message.add(sip::Header::p_access_network_info,
              cellular ? "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001" : "ADSL");
}

// RFC 3325 8.
std::string_view sender_of(const sip::Message& request) {
  const bool asserted = request.has(sip::Header::p_asserted_identity);
  return sip::uri_of(
      request.first(asserted ? sip::Header::p_asserted_identity : sip::Header::from));
}

void add_sec_agree(sip::Draft& request, std::string_view verify) {
  request.add(sip::Header::require, ipsec::kSecAgree);
  request.add(sip::Header::proxy_require, ipsec::kSecAgree);
  if (!verify.empty()) request.add(sip::Header::security_verify, verify);
}

bool offers_tls(const sip::Message& challenge) {
  const auto entries = challenge.list(sip::Header::security_server);
  return std::any_of(entries.begin(), entries.end(), [](std::string_view entry) {
    return iequals(sip::parse_parameterised(entry).token, kTlsMechanism);
  });
}

net::Address address_seen(const Device& device, const sip::Message& response) {
  return net::Address::parse(response.via().params.get("received")).value_or(device.member.address);
}

void report_nat(const Device& device, const net::Address& seen) {
  device.host.report(Step{"nat_detected",
                          {"K.2.1.2.2", "the P-CSCF saw another address than the UE's own"},
                          seen.text()});
}

}  // namespace imsreg::ue
