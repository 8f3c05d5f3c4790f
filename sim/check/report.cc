#include "sim/check/report.h"

#include "sim/check/story.h"

namespace imsreg::check {
namespace {

using sim::JsonArray;
using sim::JsonObject;

constexpr std::uint64_t kMostFindingsOfARule = 1000;
constexpr std::size_t kMostListed = 10'000;

// So that a report without findings is not taken for a certificate.
constexpr std::string_view kNeverJudged =
    "timers, failover, Cx, the routing of calls, TLS handshakes, topology hiding, most of NAT "
    "traversal (annex K), and details that differ between "
    "releases, such as ob, orig-ioi, received and rport; docs/check.md has the list";

JsonObject set_json(const SaSet& set) {
  JsonObject out;
  out.number("set", set.number).number("frame", set.frame);
  out.text("state", state_name(set.at_pcscf.state.value_or(SaState::temporary)));
  out.text("ue", set.ue.text()).text("pcscf", set.pcscf.text()).text("mode", name(set.mode));
  if (set.suite) out.text("alg", name(set.suite->alg)).text("ealg", name(set.suite->ealg));
  out.number_if_any("port_uc", set.ue_ports.port_c).number_if_any("port_us", set.ue_ports.port_s);
  out.number_if_any("port_pc", set.pcscf_ports.port_c);
  out.number_if_any("port_ps", set.pcscf_ports.port_s);
  out.number_if_any("spi_uc", set.ue_ports.spi_c).number_if_any("spi_us", set.ue_ports.spi_s);
  out.number_if_any("spi_pc", set.pcscf_ports.spi_c).number_if_any("spi_ps", set.pcscf_ports.spi_s);
  out.number("icvs_verified", set.esp.verified).number("icvs_failed", set.esp.failed);
  return out.number("icvs_unchecked", set.esp.unchecked);
}

JsonObject registration_json(const Registration& registration, Story& story) {
  constexpr std::array<std::string_view, 5> kOutcomes{"incomplete", "registered", "deregistered",
                                                      "expired", "failed"};
  JsonArray sets;
  for (const auto& set : registration.user->sets) sets.object(set_json(*set));
  JsonObject out;
  out.text("impi", registration.user->impi).text("impu", registration.impu);
  out.text("ue", story.name_of(registration.user));
  out.text("mechanism",
           registration.mechanism ? security_name(*registration.mechanism) : "unknown");
  out.text("outcome", kOutcomes.at(static_cast<std::size_t>(registration.outcome)));
  out.number_if_any("status", registration.status).flag("aka_verified", registration.aka_verified);
  out.flag("digest_verified", registration.digest_verified);
  out.number("requests", registration.requests).number("frame", registration.frame);
  return out.array("sa_sets", sets);
}

}  // namespace

Report::Tally& Report::tally(std::vector<Tally>& tallies, const Doubt& about, std::uint64_t frame) {
  auto found = std::find_if(tallies.begin(), tallies.end(), [&](const Tally& each) {
    return each.about.what == about.what && each.about.why == about.why;
  });
  if (found == tallies.end()) found = tallies.insert(found, {about, frame});
  found->frame = std::min(found->frame, frame);
  ++found->count;
  return *found;
}

void Report::add(std::string_view rule, Departure departure, std::uint64_t frame,
                 std::shared_ptr<User> user) {
  if (tally(by_rule_, {rule}, frame).count > kMostFindingsOfARule) return;
  const auto place = std::partition_point(findings_.begin(), findings_.end(),
                                          [&](const Finding& each) { return each.frame <= frame; });
  findings_.insert(place, {rule, std::move(departure), frame, std::move(user)});
}

void Report::withdraw(std::string_view rule, std::uint64_t frame) {
  const auto found = std::find_if(findings_.begin(), findings_.end(), [&](const Finding& each) {
    return each.frame == frame && each.rule == rule;
  });
  if (found == findings_.end()) return;
  findings_.erase(found);
  tally(by_rule_, {rule}, frame).count -= 2;  // Finding the tally has added one.
}

void Report::cannot_judge(const Doubt& doubt, std::uint64_t frame) { tally(doubts_, doubt, frame); }

void Report::list(std::shared_ptr<Registration> registration) {
  if (registrations_.size() < kMostListed) {
    registrations_.push_back(std::move(registration));
  } else {
    ++unlisted_;
  }
}

std::string Report::json(const Totals& totals, Story& story) const {
  JsonArray registrations;
  for (const auto& each : registrations_) registrations.object(registration_json(*each, story));
  JsonArray findings;
  for (const Finding& finding : findings_) {
    JsonObject out;
    out.text("rule", finding.rule).text("clause", finding.departure.clause);
    out.number("frame", finding.frame).text("why", finding.departure.why);
    findings.object(out.text_if_any("ue", story.name_of(finding.user)));
  }
  JsonArray doubts;
  for (const Tally& doubt : doubts_) {
    JsonObject out;
    out.text("what", doubt.about.what).text("why", doubt.about.why);
    doubts.object(out.number("frame", doubt.frame).number("count", doubt.count));
  }
  JsonArray warnings;
  for (const std::string& text : warnings_) warnings.text(text);
  for (const Tally& rule : by_rule_) {
    if (rule.count <= kMostFindingsOfARule) continue;
    warnings.text(cat("of ", rule.count, " findings of ", rule.about.what, ", only ",
                      kMostFindingsOfARule, " are listed"));
  }
  if (unlisted_ > 0) {
    warnings.text(cat("only the first ", kMostListed, " registrations are listed; ", unlisted_,
                      " more were judged"));
  }
  JsonObject out;
  out.number("frames", totals.frames).number("messages", totals.messages);
  out.seconds("duration", totals.duration).array("registrations", registrations);
  out.array("findings", findings).array("not_judged", doubts).text("never_judged", kNeverJudged);
  return out.array("warnings", warnings).json();
}

}  // namespace imsreg::check
