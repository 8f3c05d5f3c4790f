#include "models/scscf/triggers.h"

#include <algorithm>
#include <map>

#include "models/base/ere.h"
#include "models/base/text.h"
#include "models/sip/content_type.h"

// How each kind of trigger is matched is in TS 29.228 annex F.
namespace imsreg::scscf {
namespace {

using diameter::ServicePointTrigger;

// The host and port of a SIP URI, or the number of a tel URI.
std::string matched_part(std::string_view request_uri) {
  const sip::Uri uri = sip::parse_uri(request_uri).value_or(sip::Uri{});
  if (uri.at.host.empty()) return std::string(uri.user);
  return uri.at.port ? cat(uri.at.host, ':', *uri.at.port) : std::string(uri.at.host);
}

bool has_header(const sip::Message& request, const ServicePointTrigger& trigger) {
  const Ere name(trigger.subject, /*ignore_case=*/true);
  const Ere content(trigger.content);
  return std::any_of(request.fields().begin(), request.fields().end(), [&](const auto& field) {
    const std::string_view line = request.text().substr(field.begin);
    if (!name.finds(field.header != sip::Header::unknown ? sip::name(field.header)
                                                         : trim(line.substr(0, line.find(':'))))) {
      return false;
    }
    const auto values = sip::split(request.value(field), ',');
    return trigger.content.empty() ||
           std::any_of(values.begin(), values.end(), [&](auto one) { return content.finds(one); });
  });
}

bool has_sdp_line(const sip::Message& request, const ServicePointTrigger& trigger) {
  if (!sip::has_content_type(request, "application/sdp")) return false;
  const Ere name(trigger.subject);
  const Ere content(trigger.content);
  for (std::string_view rest = request.body(); !rest.empty();) {
    const std::string_view line = trim(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    if (line.find('=') == 1 && name.finds(line.substr(0, 1)) &&
        (trigger.content.empty() || content.finds(line.substr(2)))) {
      return true;
    }
  }
  return false;
}

bool is_met(const ServicePointTrigger& trigger, const TriggerFacts& facts) {
  switch (trigger.kind) {
    case ServicePointTrigger::Kind::request_uri:
      return Ere(trigger.subject).finds(matched_part(facts.request_uri));
    case ServicePointTrigger::Kind::method:
      return trim(trigger.subject) == facts.request.method();
    case ServicePointTrigger::Kind::header:
      return has_header(facts.request, trigger);
    case ServicePointTrigger::Kind::session_case:
      return parse_number<std::uint8_t>(trim(trigger.subject)) ==
             static_cast<std::uint8_t>(facts.session_case);
    case ServicePointTrigger::Kind::session_description:
      return has_sdp_line(facts.request, trigger);
  }
  return false;
}

}  // namespace

// TS 29.228 B.2.2.
bool is_triggered(const diameter::FilterCriterion& criterion, const TriggerFacts& facts) {
  std::map<std::uint32_t, bool> groups;
  for (const ServicePointTrigger& trigger : criterion.triggers) {
    const bool holds = is_met(trigger, facts) != trigger.negated;
    for (const std::uint32_t number : trigger.groups) {
      bool& group = groups.try_emplace(number, holds).first->second;
      group = criterion.conjunctive ? group || holds : group && holds;
    }
  }
  const auto holds = [](const auto& group) { return group.second; };
  return criterion.conjunctive || groups.empty() ? std::all_of(groups.begin(), groups.end(), holds)
                                                 : std::any_of(groups.begin(), groups.end(), holds);
}

}  // namespace imsreg::scscf
