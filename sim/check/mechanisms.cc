#include "sim/check/mechanisms.h"

#include "sim/check/exchanges.h"
#include "sim/check/fields.h"

namespace imsreg::check {
namespace {

// TS 33.203 P.3. Only the P-CSCF's word counts with the network, but the UE's is all that its own
// link shows.
Access access_in(const sip::Message& request) {
  Access access = Access::unknown;
  for (const std::string_view entry : request.list(Header::p_access_network_info)) {
    const auto [type, params] = sip::parse_parameterised(entry);
    if (access != Access::unknown && !params.has("network-provided")) continue;
    const bool fixed = type.find("DSL") != sip::npos || type.find("PON") != sip::npos ||
                       type.starts_with("IEEE-802.3");
    access = iequals(type.substr(0, 5), "3GPP-") ? Access::cellular
             : fixed                             ? Access::fixed
                                                 : Access::other;
  }
  return access;
}

// Whether Security-Server leaves the UE nothing but TLS.
bool chooses_tls(const sip::Message& challenge) {
  const std::string server = challenge.joined(Header::security_server);
  return lists_mechanism(server, "tls") && !lists_mechanism(server) &&
         !lists_mechanism(server, "digest");
}

// 5.2.2.1 step 2, and the HSS's answer if there is one.
std::optional<Security> bundled_mechanism(const Message& response) {
  const Exchange& exchange = *response.exchange;
  if (exchange.fewest_vias == 0 || exchange.proved || exchange.mark == Mark::yes) return {};
  const FromHss& from_hss = response.user->from_hss;
  if (from_hss.frame > exchange.frame) return from_hss.bundled;
  if (exchange.registration->mechanism == Security::digest && exchange.has_credentials) return {};
  if (exchange.line) return Security::nass;
  if (exchange.has_credentials || exchange.offers_ipsec || exchange.offers_another) return {};
  if (exchange.access == Access::cellular) return Security::giba;
  // A fixed line may as well lead to a registrar that asks for nothing.
  const bool is_ims = response.sip.has(Header::p_associated_uri);
  return exchange.access == Access::fixed && is_ims && !exchange.forwarded
             ? std::optional(Security::nass)
             : std::nullopt;
}

}  // namespace

Mark mark_in(const sip::SplitParams& credentials) {
  constexpr std::array<std::string_view, 6> kFromNo{
      "no", "yes", "ip-assoc-pending", "ip-assoc-yes", "tls-pending", "tls-yes"};
  if (!credentials.has("integrity-protected")) return Mark::none;
  for (std::size_t i = 0; i < kFromNo.size(); ++i) {
    if (iequals(credentials.get("integrity-protected"), kFromNo.at(i))) {
      return static_cast<Mark>(static_cast<std::size_t>(Mark::no) + i);
    }
  }
  return Mark::other;
}

std::string line_in(const sip::Message& request) {
  for (const std::string_view entry : request.list(Header::p_access_network_info)) {
    const sip::Params params = sip::parse_parameterised(entry).params;
    if (!params.has("network-provided")) continue;
    for (const std::string_view name : {"dsl-location", "eth-location", "fiber-location"}) {
      if (params.has(name)) return params.text(name);
    }
  }
  return {};
}

void note_credentials(const Message& request) {
  if (request.is_damaged()) return;
  Exchange& exchange = *request.exchange;
  exchange.has_credentials = exchange.has_credentials || request.sip.has(Header::authorization);
  exchange.proved = exchange.proved || has_response(request.digest);
  exchange.in_tls = exchange.in_tls || (request.route.tls && request.side == Side::from_ue);
  if (const Access access = access_in(request.sip); access != Access::unknown) {
    exchange.access = access;
  }
  if (request.side == Side::core) {
    exchange.mark = mark_in(request.digest);
    const std::string line = line_in(request.sip);
    exchange.line = line.empty() ? std::nullopt : std::optional(Key(line));
    // A proxy that hides the UE's Via leaves nothing to compare.
    exchange.via_source = exchange.from_network || request.vias < 2
                              ? std::nullopt
                              : source_in(first_via(request.sip));
  }

  std::optional<Security>& mechanism = exchange.registration->mechanism;
  const bool tls = exchange.in_tls || is_of_tls(exchange.mark);
  if (request.challenge || names_aka(request.digest)) {
    mechanism = Security::aka;
  } else if (exchange.proved && (!mechanism || request.nonce || is_of_digest(exchange.mark))) {
    // The first hop that a capture shows may not be one that tells of TLS.
    const bool unsure = request.side != Side::from_ue && !is_of_digest(exchange.mark);
    if (!unsure || mechanism != Security::digest_tls) {
      mechanism = tls ? Security::digest_tls : Security::digest;
    }
  }
}

void excuse_missing_mark(const Exchange& exchange, Report& report) {
  if (exchange.offers_ipsec && !exchange.proved && exchange.mark == Mark::none) {
    report.withdraw("no-integrity-protected", exchange.forwarding_frame);
  }
}

void note_mechanism(const Message& response, Report& report) {
  Exchange& exchange = *response.exchange;
  Registration& registration = *exchange.registration;
  if (!response.is_401()) {
    const std::optional<Security> bundled = bundled_mechanism(response);
    if (bundled) registration.mechanism = bundled;
    if (bundled == Security::nass) excuse_missing_mark(exchange, report);
    return;
  }
  if (!response.digest.has("nonce")) return;
  if (response.side == Side::to_ue) exchange.chose_tls = chooses_tls(response.sip);
  if (exchange.chose_tls) {
    exchange.security_server = kept_list(response.sip, Header::security_server);
  }
  const bool tls = exchange.chose_tls || exchange.in_tls || is_of_tls(exchange.mark);
  registration.mechanism = names_aka(response.digest) ? Security::aka
                           : tls                      ? Security::digest_tls
                                                      : Security::digest;
}

}  // namespace imsreg::check
