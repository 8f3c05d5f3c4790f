#include "sim/scenario/service_keys.h"

#include <algorithm>

#include "models/base/ere.h"
#include "models/base/text.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

constexpr std::size_t kLongestPattern = 200;

std::string ere_problem(std::string_view text) {
  if (std::string problem = display_name_problem(text); !problem.empty()) return problem;
  if (Ere(text).is_valid()) return {};
  return cat(in_quotes(text), " is not a usable regular expression; write a POSIX extended one, ",
             "without back-references and with at most 999 repeats");
}

std::string header_test_problem(std::string_view text) {
  const std::size_t colon = text.find(':');
  std::string problem = token_problem(trim(text.substr(0, colon)));
  if (!problem.empty() || colon == std::string_view::npos) return problem;
  return ere_problem(trim(text.substr(colon + 1)));
}

std::string sdp_test_problem(std::string_view text) {
  if (text.find('=') == 1 && text[0] >= 'a' && text[0] <= 'z') return ere_problem(text.substr(2));
  return cat(in_quotes(text), " does not start with a line's type; write one like m=video");
}

std::string enum_number_problem(std::string_view text) {
  const bool is_once = text.find("{n}") == text.rfind("{n}");
  if (text.starts_with("tel:") && is_once && identity_problem(text).empty()) return {};
  return cat(in_quotes(text), " is not a number; write tel:+NUMBER, in which {n} may stand once");
}

std::string enum_uri_problem(std::string_view text) {
  if (text.starts_with("sip:") && text.find("{name}") == std::string_view::npos &&
      identity_problem(text).empty()) {
    return {};
  }
  return cat(in_quotes(text), " is not a SIP URI; write sip:USER@DOMAIN, in which {n} may stand");
}

ParameterPtr filtered_method(std::string& method) {
  static const Names names{"REGISTER", "INVITE", "MESSAGE"};
  return choice(
      {names}, [&method] { return std::find(names.begin(), names.end(), method) - names.begin(); },
      [&method](std::size_t index) { method = names[index]; });
}

ParameterPtr session_case(diameter::SessionCase& target) {
  return choice(target, {{"originating", "terminating", "terminating-unregistered"}});
}

ParameterPtr priority(std::uint32_t& number) { return integer(number, 0, 1'000'000); }

void add_test_keys(Keys& keys, RequestTests& tests) {
  constexpr ListRules kOneOf{.max = 3, .distinct = true, .or_single = true};
  keys.add("method", list(tests.methods, filtered_method, kOneOf),
           "The request has one of these methods.");
  keys.add("session_case", list(tests.session_cases, session_case, kOneOf),
           "It is one of these cases. A REGISTER is `originating`.");
  keys.add(
      "request_uri",
      text(tests.request_uri, {"a regular expression", kLongestPattern, ere_problem, {}, true}),
      "This is found in the host of its SIP URI, or the number of its tel URI.");
  keys.add("header",
           text(tests.header,
                {"`NAME` or `NAME: PATTERN`", kLongestPattern, header_test_problem, {}, true}),
           "It has this header field, with a value in which the regular expression is found.");
  keys.add("sdp", text(tests.sdp, {"`TYPE=PATTERN`", kLongestPattern, sdp_test_problem, {}, true}),
           "Its SDP has such a line, as in `m=video`.");
}

ParameterPtr filter_rule_keys(FilterRule& rule) {
  auto keys = std::make_unique<Keys>();
  keys->add("server", node_reference(rule.server), "An entry of `application_servers`.").required();
  keys->add("priority", nullable(rule.priority, priority), "The lowest number is checked first.")
      .derived("its position in the list, from 0");
  add_test_keys(keys->add_object("when", "The criterion matches if each test given here holds."),
                rule.when);
  add_test_keys(keys->add_object("unless", "It does not if any test given here holds."),
                rule.unless);
  keys->add("default_handling", choice(rule.session_terminated, {{"continue", "terminate"}}),
            "What becomes of the request, or of the registration, if the server is silent or "
            "answers 408 or 5xx.");
  keys->add(
      "service_info",
      text(rule.service_info, {.max_bytes = 200, .problem = display_name_problem, .or_null = true}),
      "What the server is told in the body of a third-party REGISTER.");
  keys->abbreviate_to("server");
  return keys;
}

ParameterPtr enum_record_keys(scscf::EnumRecord& record) {
  auto keys = std::make_unique<Keys>();
  keys->add("number", text(record.number, {"a tel URI", 400, enum_number_problem, "^tel:"}),
            "The number. `{n}` stands for any digits.")
      .required();
  keys->add("uri", text(record.uri, {"a SIP URI", 800, enum_uri_problem, "^sip:"}),
            "What it is translated to. `{n}` stands for the same digits.")
      .required();
  return keys;
}

}  // namespace

void add_filter_criteria_key(Keys& subscription, SubscriptionRecord& record) {
  subscription.add("filter_criteria", list(record.filter_rules, filter_rule_keys, {.max = 8}),
                   "Which requests go through which [application servers](services.md).");
}

void add_enum_key(Keys& keys, Scenario& scenario) {
  keys.add("enum", list(scenario.enum_table, enum_record_keys, {.max = kMaxEntries}),
           "How the S-CSCFs [translate tel URIs](services.md#tel-uris).")
      .derived(
          "each subscription's tel URIs, to its first SIP URI, if possible of the same implicit "
          "set");
  keys.then([&scenario](const Json& given, const Place& /*place*/) {
    scenario.has_enum_table = given.find("enum") != nullptr;
  });
}

void add_routing_keys(Keys& keys, scscf::Config& model) {
  keys.add("forking", choice(model.sequential_search, {{"parallel", "sequential"}}),
           "How it tries contacts of equal `q`, unless Request-Disposition says.");
  keys.add("search_timeout", duration(model.search_timeout, {1ms, 1h}),
           "How long a contact has to answer while another is left to try after it.");
  keys.add("failover_timeout", duration(model.failover_timeout, {1ms, 1h}),
           "How long an application server may be silent, or an I-CSCF while another is left.");
  keys.add("anonymise_from", boolean(model.anonymise_from),
           "Whether it makes From anonymous in a request that asks for privacy.");
  keys.add("dialog_timeout", duration(model.dialog_timeout, {.min = 1s}),
           "How long after its last INVITE it releases a dialog.");
}

}  // namespace imsreg::sim::reading
