#include "models/ue/recovery.h"

#include "models/base/text.h"
#include "models/ipsec/sec_agree.h"

namespace imsreg::ue {
namespace {

using sip::Header;
using Path = Reaction::Path;
using When = Reaction::When;

// Several clauses say to try again at once and set no limit, which could loop for ever. After this
// many such attempts, plus one per P-CSCF, the back-off applies.
constexpr std::size_t kHurriedAttempts = 2;

Reaction react_to_response(const sip::Message& response, bool answered,
                           const Circumstances& circumstances) {
  const std::uint32_t status = response.status();
  if (status == 423) {
    return {Path::same,
            When::at_once,
            {"RFC 3261 10.2.8", "the expiry was too short, so the UE asks for Min-Expires"}};
  }
  if (status == 403 &&
      response.value(Header::warning).find(ipsec::kPortClashWarning) != std::string_view::npos) {
    return {Path::same,
            When::at_once,
            {"TS 33.203 M.7.1", "the protected ports are taken, so the UE picks others"}};
  }
  const bool no_agreement = status == 420 && response.lists(Header::unsupported, ipsec::kSecAgree);
  if (no_agreement ? circumstances.can_do_without_sec_agree
                   : circumstances.has_giba && asks_for_early_security(response)) {
    return {Path::same,
            When::after_own_backoff,
            {"D.6", "the network has refused each of the UE's mechanisms, but may yet take one"}};
  }
  if (no_agreement) {
    return {Path::same,
            When::never,
            {"TS 33.203 T.7",
             "the network allows no security agreement, and the UE has no mechanism without one"}};
  }
  if (asks_for_early_security(response)) {
    return {Path::same,
            When::never,
            {"D.6", "the network asks for early IMS security, which the UE does not have"}};
  }
  if (status == 305) {
    return {Path::next_pcscf, When::at_once, {"5.1.1.2.1", "a 305 sends the UE to another P-CSCF"}};
  }
  if (status == 403 && answered) {
    return {.cause = {"K.2.1.2.5.1", "the network refused the answer to its challenge"},
            .authentication_failed = true};
  }
  // RFC 3261 21.5.4: a 503 that does not say when to come back counts as a 500.
  const bool lost = status == 403 || status == 408 || status == 500 || status == 504 ||
                    (status == 503 && !response.has(Header::retry_after));
  if (lost && circumstances.refresh) {
    return {Path::unprotected,
            When::at_once,
            {"5.1.1.4.1", "the network may have lost the registration, so the UE starts afresh"}};
  }
  if ((status == 421 || status == 494) && !circumstances.sec_agree) {
    return {Path::same,
            When::after_own_backoff,
            {"D.6", "the P-CSCF does not allow this mechanism, and asks for a security agreement"}};
  }
  return {Path::same, When::after_own_backoff, {"5.1.1.2.1", "the network refused the REGISTER"}};
}

}  // namespace

Reaction react_to(const Outcome& outcome, const Circumstances& circumstances) {
  switch (outcome.kind) {
    case Outcome::Kind::response:
      break;
    case Outcome::Kind::timeout:
      if (circumstances.unprotected) return {Path::next_pcscf, When::at_once, outcome.cause};
      // TS 33.203 7.3.1.4: the old set carried the 401, so it is tried again. K.2.1.2.4 otherwise.
      return {outcome.answered_challenge ? Path::same : Path::new_flow, When::at_once,
              outcome.cause};
    case Outcome::Kind::no_security_server:
      return {Path::unprotected, When::at_once, outcome.cause};
    case Outcome::Kind::unusable_challenge:
      return {.cause = outcome.cause};
    case Outcome::Kind::invalid_challenges:
      return {.cause = outcome.cause, .authentication_failed = true};
    case Outcome::Kind::impostor:  // TS 33.203 N.2.1.1: the UE breaks off.
      return {.path = Path::new_flow, .cause = outcome.cause, .authentication_failed = true};
  }
  // A registration without outbound would displace the other flow's.
  if (outcome.response->status() == 439 && !circumstances.another_flow_works) {
    return {.path = Path::unprotected,
            .when = When::at_once,
            .cause = {"RFC 5626 4.2.1", "the P-CSCF lacks outbound, so the UE does without"},
            .without_outbound = true};
  }
  Reaction reaction =
      react_to_response(*outcome.response, outcome.answered_challenge, circumstances);
  if (!outcome.cause.why.empty() && reaction.when != When::at_once) reaction.cause = outcome.cause;
  const auto retry_after = sip::parse_seconds(outcome.response->value(Header::retry_after));
  if (retry_after && reaction.when != When::never) {
    reaction.when = *retry_after > Duration::zero() ? When::after_retry_after : When::at_once;
    reaction.retry_after = *retry_after;
  }
  return reaction;
}

std::optional<Duration> Recovery::wait_after(const Reaction& reaction, bool another_flow_works) {
  Host& host = device_.host;
  if (reaction.authentication_failed &&
      ++failed_authentications_ >= device_.config.max_failed_authentications) {
    host.report(Step{"gave_up", {"5.1.1.5.3", "too many authentications in a row have failed"}});
    return std::nullopt;
  }
  if (reaction.when == When::never) {
    host.report(Step{"gave_up", reaction.cause});
    return std::nullopt;
  }
  if (reaction.when == When::at_once &&
      hurried_ < kHurriedAttempts + device_.config.pcscfs.size()) {
    ++hurried_;
    return Duration::zero();
  }
  ++failures_;
  if (reaction.when != When::after_retry_after) return backoff(failures_, another_flow_works);
  host.report(Step{"backoff",
                   {"RFC 3261 20.33", "Retry-After says how long to wait"},
                   cat(whole_seconds(reaction.retry_after), " s")});
  return reaction.retry_after;
}

// RFC 5626 4.5.
Duration Recovery::backoff(unsigned failures, bool another_flow_works) {
  const Backoff& config = device_.config.backoff;
  Duration window = another_flow_works ? config.base_with_a_flow : config.base;
  for (unsigned i = 0; i < failures && window < config.max; ++i) window *= 2;
  window = std::min(window, config.max);
  const Duration wait = device_.jitter.between(window / 2, window);
  device_.host.report(Step{"backoff",
                           {"RFC 5626 4.5", "the random wait doubles with each failure"},
                           cat(whole_seconds(wait), " s")});
  return wait;
}

}  // namespace imsreg::ue
