#include "sim/check/fields.h"

#include "models/ipsec/sec_agree.h"

namespace imsreg::check {

std::string clipped(std::string_view text, std::size_t most) {
  return text.size() <= most ? std::string(text) : cat(text.substr(0, most), "...");
}

std::vector<sip::SplitParams> digests_of(const sip::Message& message) {
  constexpr std::size_t kMost = 8;
  const Header wanted = message.is_request() ? Header::authorization : Header::www_authenticate;
  std::vector<sip::SplitParams> digests;
  for (const sip::Message::Field& field : message.fields()) {
    if (field.header != wanted || digests.size() == kMost) continue;
    if (const auto params = sip::parse_digest(message.value(field))) digests.emplace_back(*params);
  }
  return digests;
}

sip::SplitParams digest_of(const sip::Message& message) {
  const auto rank = [&](const sip::SplitParams& digest) {
    return std::pair(names_aka(digest),
                     message.is_request() ? has_response(digest) : is_version_1(digest));
  };
  auto digests = digests_of(message);
  const auto best =
      std::max_element(digests.begin(), digests.end(),
                       [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  return best == digests.end() ? sip::SplitParams() : std::move(*best);
}

bool is_version_1(const sip::SplitParams& digest) {
  return !digest.has("algorithm") || iequals(digest.get("algorithm"), aka::kAlgorithm);
}

bool names_aka(const sip::SplitParams& digest) {
  return iequals(digest.get("algorithm").substr(0, 4), "AKAv");
}

bool has_response(const sip::SplitParams& credentials) {
  return !credentials.get("response").empty() && credentials.get("auts").empty();
}

std::optional<AkaKeys> keys_in(const sip::SplitParams& challenge) {
  const auto ck = octets_from_hex<16>(challenge.get("ck"));
  const auto ik = octets_from_hex<16>(challenge.get("ik"));
  if (!ck || !ik) return std::nullopt;
  return AkaKeys{*ck, *ik};
}

bool lists_mechanism(std::string_view list, std::string_view mechanism) {
  while (!list.empty()) {
    if (iequals(sip::parse_parameterised(sip::take_item(list, ',')).token, mechanism)) return true;
  }
  return false;
}

bool lists_another_mechanism(std::string_view list) {
  return lists_mechanism(list, "tls") || lists_mechanism(list, "digest");
}

std::optional<ipsec::Ports> ports_in(std::string_view list) {
  while (!list.empty()) {
    const sip::Parameterised entry = sip::parse_parameterised(sip::take_item(list, ','));
    if (!iequals(entry.token, "ipsec-3gpp")) continue;
    const auto port_c = parse_number<std::uint16_t>(entry.params.get("port-c"));
    const auto port_s = parse_number<std::uint16_t>(entry.params.get("port-s"));
    const auto spi_c = parse_number<std::uint32_t>(entry.params.get("spi-c"));
    const auto spi_s = parse_number<std::uint32_t>(entry.params.get("spi-s"));
    if (port_c && port_s && spi_c && spi_s) return ipsec::Ports{*port_c, *port_s, *spi_c, *spi_s};
  }
  return std::nullopt;
}

bool requires_sec_agree(const sip::Message& request) {
  return request.lists(Header::require, ipsec::kSecAgree) ||
         request.lists(Header::proxy_require, ipsec::kSecAgree);
}

bool asks_to_bind(const sip::Message& request) {
  const auto contact = sip::parse_name_addr(request.first(Header::contact));
  return contact && sip::contact_expiry(request, *contact) != Duration::zero();
}

bool is_from_ibcf(const sip::Message& request) {
  const auto path = request.list(Header::path);
  return path.size() > 1 &&
         iequals(sip::uri_parts_of(path.front()).at.host, request.via().sent_by.host);
}

sip::Via first_via(const sip::Message& message) {
  const auto vias = message.list(Header::via);
  return vias.empty() ? sip::Via() : sip::parse_via(vias.back()).value_or(sip::Via());
}

std::optional<net::Address> source_in(const sip::Via& via) {
  return net::Address::parse(via.params.find("received").value_or(via.sent_by.host));
}

std::string title_of(const sip::Message& message) {
  const std::string method = clipped(message.method(), 20);
  return message.is_request() ? method : cat(message.status(), " to ", method);
}

}  // namespace imsreg::check
