// The keys of messages and calls: in an event, and in a UE.
#include <algorithm>

#include "models/base/text.h"
#include "models/sip/header.h"
#include "models/sip/values.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

// Calls that arrive for ever have to end, or they would pile up.
constexpr Duration kUsualCall = 2min;

// A URI may have parameters, but nothing that could end the header field or line that holds it.
std::string target_problem(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos && reference_problem(text).empty()) return {};
  const auto plain = [](char c) {
    return c > ' ' && c <= '~' &&
           std::string_view("<>\"\\{}|^`#").find(c) == std::string_view::npos;
  };
  const auto uri =
      std::all_of(text.begin(), text.end(), plain) ? sip::parse_uri(text) : std::nullopt;
  if (uri && (uri->scheme == "sip" || (uri->scheme == "tel" && !uri->user.empty()))) return {};
  return cat(in_quotes(text), " is neither a name nor a URI; name a UE or group, or write ",
             "sip:USER@DOMAIN or tel:+NUMBER");
}

ParameterPtr hourly_rate(double& rate) { return real(rate, 0.001, 36'000); }
ParameterPtr call_wait(Duration& wait) { return duration(wait, {}); }
ParameterPtr call_length(Distribution& length) { return distribution(length, {}); }
ParameterPtr q_value(double& q) { return real(q, 0, 1); }

void check_call_headers(const ScheduledEvent& event, const Place& place) {
  using sip::Header;
  for (const auto& entry : event.headers) {
    for (const Header own : {Header::via, Header::from, Header::to, Header::call_id, Header::cseq,
                             Header::content_length}) {
      if (sip::header_named(entry.first) != own) continue;
      place.key(entry.first)
          .refuse(cat("the UE needs its own ", sip::name(own),
                      "; remove this, or change it with an edit in faults"));
    }
  }
}

void settle_call(ScheduledEvent& event, const Json& given, const Place& place) {
  if (!has_target(event.action)) return;
  if (given.find("to") == nullptr) {
    place.key("to").refuse(cat("this key is required for a ", name(event.action),
                               "; add it, with a UE, a group or a URI"));
  }
  check_call_headers(event, place.key("headers"));
  if (!event.per_hour) {
    if (event.until) place.key("until").refuse("only arrivals end; add per_hour, or remove until");
    return;
  }
  if (event.over > 0s) {
    place.key("over").refuse("per_hour spreads the arrivals already; remove one of the two");
  }
  if (event.until && *event.until < event.at) {
    place.refuse(cat("until (", duration_text(*event.until), ") is before at (",
                     duration_text(event.at), "); both count from the start of the run"));
  }
  if (event.action == Action::call && given.find("duration") == nullptr) {
    event.duration = Distribution{.low = kUsualCall, .high = kUsualCall};
  }
}

}  // namespace

void add_call_keys(Keys& keys, ScheduledEvent& event) {
  constexpr std::string_view kBoth = "`message` and `call`";
  const auto sends = [&event] { return has_target(event.action); };
  const auto calls = [&event] { return event.action == Action::call; };
  keys.add("to", text(event.to, {"a name or a URI", 400, target_problem}),
           "A UE; a group, of which another member than the sender is drawn each time; or a SIP or "
           "tel URI.")
      .derived("required")
      .only_for(kBoth, sends);
  keys.add("headers", header_map(event.headers),
           "Headers to add or replace, such as Privacy, Request-Disposition or Subject.")
      .only_for(kBoth, sends);
  keys.add("per_hour", nullable(event.per_hour, hourly_rate),
           "From `at` on, each UE sends this many an hour on average, at random (Poisson) times. "
           "With `null`, one.")
      .only_for(kBoth, sends);
  keys.add("until", nullable(event.until, instant),
           "When the arrivals of `per_hour` stop. With `null`, never.")
      .only_for(kBoth, sends);
  keys.add("text", text(event.text, {.max_bytes = 8'000}), "The body, as text/plain.")
      .only_for("`message`", [&event] { return event.action == Action::message; });
  keys.add("cancel_after", nullable(event.cancel_after, call_wait),
           "How long the caller waits for an answer. With `null`, until the network gives up.")
      .only_for("`call`", calls);
  keys.add("duration", nullable(event.duration, call_length),
           "How long after the answer the caller hangs up. With `null`, it does not.")
      .derived("`null`, or 2min with `per_hour`")
      .only_for("`call`", calls);
  keys.add(
          "offer", boolean(event.offer),
          "Whether the INVITE has SDP. Without, the offer is in the 200 and the answer in the ACK.")
      .only_for("`call`", calls);
  keys.add("media", choice(event.media, {{"keep", "add", "move", "remove"}}),
           "The new offer is as the last, has a further stream, has other ports, or closes the "
           "last open stream.")
      .only_for("`reinvite`", [&event] { return event.action == Action::reinvite; });
  keys.then([&event](const Json& given, const Place& place) { settle_call(event, given, place); });
}

void add_call_keys(Keys& keys, ue::Config& model) {
  keys.add("q", nullable(model.q, q_value),
           "The q-value of its contact, to three decimals. Of the contacts of one identity, the "
           "highest are tried first. With `null`, it gives none.");
  ue::CallPolicy& policy = model.calls;
  Keys& calls = keys.add_object("calls", "How it takes [calls](calls.md).");
  calls.add("answer_after", nullable(policy.answer_after, call_wait),
            "How long it rings before its final response. With `null`, until it is cancelled.");
  calls.add("status", integer(policy.status, 200, 699),
            "That response: 200, or a refusal such as 486 (busy) or 603 (decline).");
  calls.add("ice", boolean(policy.ice),
            "Whether its offers have ICE candidates, and its answers to offers that have.");
  calls.then([&policy](const Json& /*given*/, const Place& place) {
    if (policy.status == 200 || policy.status >= 400) return;
    place.key("status").refuse(
        cat(policy.status, " neither answers nor refuses a call; use 200, or 400 to 699"));
  });
}

}  // namespace imsreg::sim::reading
