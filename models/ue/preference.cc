#include "models/ue/preference.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/ipsec/sec_agree.h"
#include "models/ue/digest_client.h"
#include "models/ue/headers.h"

namespace imsreg::ue {
namespace {

constexpr unsigned bit_of(Security security) { return 1U << static_cast<unsigned>(security); }

constexpr unsigned kWithSecAgree = bit_of(Security::aka) | bit_of(Security::digest_tls);

// The mechanisms that a refusal rules out, and why.
struct RuledOut {
  unsigned mechanisms = 0;
  Cause cause;
};

RuledOut ruled_out_by(const sip::Message& refusal, Security tried, bool has_giba) {
  const std::uint32_t status = refusal.status();
  if (asks_for_early_security(refusal)) {
    return {has_giba ? ~bit_of(Security::giba) : bit_of(tried),
            {"D.6", "the network has no IMS AKA for this card, and asks for early IMS security"}};
  }
  if (status == 420 && refusal.lists(sip::Header::unsupported, ipsec::kSecAgree)) {
    return {kWithSecAgree,
            {"D.6", "the P-CSCF allows no security agreement, so the UE does without"}};
  }
  if ((status == 421 || status == 494) && has_sec_agree(tried)) {
    return {kWithSecAgree, {"RFC 3329 2.3.1", "the P-CSCF takes nothing that the UE has offered"}};
  }
  if (status == 421 || status == 494) {
    return {bit_of(tried),
            {"RFC 3329 2.3.2",
             "the P-CSCF does not allow this mechanism, and asks for a security agreement"}};
  }
  if (status == 401) {
    return {bit_of(tried),
            {"5.2.2.1", "the UE cannot answer this challenge, so it tries its next mechanism"}};
  }
  if (status == 403 && refusal.value(sip::Header::warning).find(ipsec::kPortClashWarning) ==
                           std::string_view::npos) {
    return {
        bit_of(tried),
        {"5.2.2.1", "the network refused this mechanism unchallenged, so the UE tries its next"}};
  }
  return {};
}

}  // namespace

bool asks_for_early_security(const sip::Message& response) {
  if (response.status() != 401 || response.has(sip::Header::www_authenticate)) return false;
  const std::string info = response.joined(sip::Header::error_info);
  return info.find("Early security required") != std::string::npos ||
         info.find("Early%20security%20required") != std::string::npos;
}

bool Preference::is_open(const Config& config, Security security) const {
  return (closed_ & bit_of(security)) == 0 && has(config, security);
}

bool Preference::has(const Config& config, Security security) {
  return includes(config.security, security) &&
         (config.network_security.empty() || includes(config.network_security, security));
}

Security Preference::lead(const Config& config) const {
  const auto open = [&](Security security) { return is_open(config, security); };
  const bool agree = agreement_first_ && (open(Security::aka) || open(Security::digest_tls));
  const auto found =
      std::find_if(config.security.begin(), config.security.end(),
                   [&](Security one) { return open(one) && (!agree || has_sec_agree(one)); });
  const Security first = found != config.security.end() ? *found : config.security.front();
  // One Security-Client has room for both, and the P-CSCF's priorities decide (5.2.2.1).
  if (first == Security::digest_tls && open(Security::aka)) return Security::aka;
  // With Authorization the network can check the line, and challenge if that fails (5.2.2.1).
  if (first == Security::nass && open(Security::digest)) return Security::digest;
  return first;
}

Security Preference::chosen_by(const Config& config, Security lead,
                               const sip::Message& response) const {
  const auto open = [&](Security security) { return is_open(config, security); };
  if (response.is_success()) {
    if (!has_sec_agree(lead) || !open(Security::nass)) return lead;
    return open(Security::digest) ? Security::digest : Security::nass;
  }
  if (!is_digest_challenge(response)) return lead;
  const Security asked =
      has_sec_agree(lead) && offers_tls(response) ? Security::digest_tls : Security::digest;
  return open(asked) ? asked : lead;
}

void Preference::keep(Security security) {
  closed_ = static_cast<std::uint8_t>(~bit_of(security));
  kept_ = true;
}

std::optional<Cause> Preference::fall_back(const Config& config, Security tried,
                                           const sip::Message& refusal) {
  if (kept_) return std::nullopt;
  const RuledOut ruled_out = ruled_out_by(refusal, tried, is_open(config, Security::giba));
  if ((ruled_out.mechanisms & bit_of(tried)) == 0) return std::nullopt;
  closed_ |= static_cast<std::uint8_t>(ruled_out.mechanisms);
  agreement_first_ = agreement_first_ || refusal.status() == 421 || refusal.status() == 494;
  if (is_open(config, lead(config))) return ruled_out.cause;
  *this = {};  // The next attempt, if there is one, starts at the top.
  return std::nullopt;
}

}  // namespace imsreg::ue
