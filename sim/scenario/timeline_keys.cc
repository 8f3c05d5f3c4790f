#include <algorithm>
#include <set>

#include "models/base/text.h"
#include "models/sip/header.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

using HeaderValues = std::vector<std::pair<std::string, std::string>>;

constexpr std::size_t kMaxEditedHeaders = 16;
constexpr std::uint64_t kMaxMessages = 1'000'000'000'000;

ParameterPtr header_name(std::string& name) {
  return text(name, {"a header name", 100, token_problem});
}

ParameterPtr header_value(std::string& value) {
  return text(value, {.max_bytes = 2'000, .problem = header_value_problem});
}

class HeaderMap final : public Parameter {
 public:
  explicit HeaderMap(HeaderValues& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    if (!value.is(Json::Kind::object) || value.children.size() > kMaxEditedHeaders) {
      refuse_value(value, place);
    }
    refuse_repeated_keys(value, place);
    for (const Json& member : value.children) {
      auto& [name, content] = target_.emplace_back();
      header_name(name)->read(Json::string(member.key), place.key(member.key));
      header_value(content)->read(member, place.key(member.key));
    }
  }
  [[nodiscard]] Json write() const override {
    Json object = Json::object();
    for (const auto& [name, content] : target_) object.add(name, Json::string(content));
    return object;
  }
  [[nodiscard]] Json schema() const override {
    return schema_of_type("object")
        .add("additionalProperties", entry_->schema())
        .add("maxProperties", Json::integer(kMaxEditedHeaders));
  }
  [[nodiscard]] std::string describe() const override {
    return cat("an object of up to ", kMaxEditedHeaders, " header names (each with ",
               entry_->describe(), ')');
  }
  [[nodiscard]] const Parameter* entry() const override { return entry_.get(); }
  [[nodiscard]] bool is_map() const override { return true; }

 private:
  HeaderValues& target_;
  std::string sample_;
  ParameterPtr entry_ = header_value(sample_);
};

ParameterPtr protocol(Protocol& target) { return choice(target, {names_of(protocol_words())}); }
ParameterPtr status(std::uint32_t& code) { return integer(code, 100, 5'999); }
ParameterPtr sip_status(std::uint32_t& code) { return integer(code, 100, 699); }
ParameterPtr message_count(std::uint64_t& count) { return integer(count, 0, kMaxMessages); }

std::optional<Protocol> protocol_of_method(std::string_view method) {
  for (const Protocol candidate : {Protocol::sip, Protocol::diameter, Protocol::stun,
                                   Protocol::crlf, Protocol::tls, Protocol::megaco}) {
    for (const Word& word : method_words(candidate)) {
      if (word.name == method) return candidate;
    }
  }
  return std::nullopt;
}

// Everything that implies a protocol must imply the same one, or the fault could never act.
void check_match(const Fault& fault, const Place& place) {
  const Place match = place.key("match");
  std::vector<std::pair<Protocol, std::string>> implied;
  if (fault.action == FaultAction::edit) implied.emplace_back(Protocol::sip, "an edit");
  if (const auto of_method = protocol_of_method(fault.method)) {
    implied.emplace_back(*of_method, cat("method ", fault.method));
  }
  if (fault.status) {
    const std::uint32_t code = *fault.status;
    if (code >= 700 && code < 1'000) {
      match.key("status").refuse(cat(code, " is no status; use 100 to 699 for SIP, or 1000 to ",
                                     "5999 for a Diameter result"));
    }
    implied.emplace_back(code < 700 ? Protocol::sip : Protocol::diameter, cat("status ", code));
    if (protocol_of_method(fault.method) == Protocol::diameter && fault.method.back() == 'R') {
      match.refuse(cat(fault.method, " is a request and has no status; use ",
                       fault.method.substr(0, 2), "A, or remove the status"));
    }
  }
  if (fault.protocol) implied.emplace_back(*fault.protocol, "the protocol given");
  for (const auto& [kind, source] : implied) {
    if (kind == implied.front().first) continue;
    match.refuse(cat("no message can match: ", implied.front().second, " means ",
                     name(implied.front().first), ", but ", source, " means ", name(kind),
                     "; change one"));
  }
}

void check_edit(const Fault& fault, const Place& place) {
  if (fault.set.empty() && fault.remove.empty() && !fault.set_status && fault.set_body.empty()) {
    place.refuse("this edit changes nothing; add \"set\" or \"remove\"");
  }
  if (fault.set_status && !fault.status) {
    place.key("set_status").refuse("only a response has a status; add a status to \"match\"");
  }
  std::set<std::string> seen;
  const auto note = [&seen](const std::string& header, const Place& where) {
    const sip::Header known = sip::header_named(header);
    if (!seen.insert(lower_case(known == sip::Header::unknown ? header : sip::name(known)))
             .second) {
      where.refuse(cat("the header ", in_quotes(header), " is edited twice; keep one edit"));
    }
  };
  for (const auto& entry : fault.set) note(entry.first, place.key("set"));
  for (const std::string& header : fault.remove) note(header, place.key("remove"));
  if (!fault.set_body.empty() && !seen.contains("content-type")) {
    place.key("set_body").refuse("a body needs its type; add Content-Type to \"set\"");
  }
}

void add_match_keys(Keys& keys, Fault& fault) {
  keys.add("protocol", nullable(fault.protocol, protocol), "The message's protocol.");
  keys.add("method", word_or_null(fault.method, {names_of(method_words())}),
           "The kind of message. For SIP, requests, unless a `status` is given.");
  keys.add("status", nullable(fault.status, status),
           "The status code of a SIP response, or the result code of a Diameter answer.");
}

}  // namespace

ParameterPtr header_map(HeaderValues& headers) { return std::make_unique<HeaderMap>(headers); }

ParameterPtr event_keys(ScheduledEvent& event) {
  const auto is = [&event](Action action) {
    return [&event, action] { return event.action == action; };
  };
  auto keys = std::make_unique<Keys>();
  keys->add("at", instant(event.at), "When. An event after the end of the run never happens.")
      .required();
  keys->add("over", duration(event.over, {}),
            "Each UE of a group acts at its own random time, up to this much after `at`.");
  keys->add("do", choice(event.action, {names_of(action_words())}),
            "What happens; see [Actions](#actions).")
      .required();
  keys->add("node", node_reference(event.node),
            "A UE or group. For `change_address`, also a kind of NAT. For `restart`, `down` and "
            "`up`, also a core node or a kind of NAT.")
      .required();
  keys->add("identity", text(event.identity, {"a URI", 400, identity_problem, {}, true}),
            "One of the UE's identities; with `null`, all of them. For `message` and `call`, any "
            "that it claims in From and P-Preferred-Identity; with `null`, its first.")
      .only_for("`register`, `reregister`, `deregister`, `message` and `call`", [&event] {
        return event.action <= Action::deregister || has_target(event.action);
      });
  keys->add("all_contacts", boolean(event.all_contacts), "Whether it sends `Contact: *`.")
      .only_for("`deregister`", is(Action::deregister));
  keys->add("reason", choice(event.deactivated, {{"rejected", "deactivated"}}),
            "A UE that is `deactivated` registers again.")
      .only_for("`network_deregister`", is(Action::network_deregister));
  keys->add("by", choice(event.by_hss, {{"scscf", "hss"}}), "Which node decides it.")
      .only_for("`network_deregister`", is(Action::network_deregister));
  add_call_keys(*keys, event);
  return keys;
}

ParameterPtr fault_keys(Fault& fault) {
  const auto is_edit = [&fault] { return fault.action == FaultAction::edit; };
  auto keys = std::make_unique<Keys>();
  keys->add("do", choice(fault.action, {names_of(fault_action_words())}),
            "What happens to a matching message; see [Actions](#actions).")
      .required();
  keys->add("by", duration(fault.by, {}), "How late the message, or its copy, arrives.")
      .derived("required for `delay`, else 0s")
      .only_for("`delay` and `duplicate`", [&fault] { return takes_time(fault.action); });
  keys->add("set", header_map(fault.set), "Headers to add or replace.").only_for("`edit`", is_edit);
  keys->add("remove",
            list(fault.remove, header_name, {.max = kMaxEditedHeaders, .or_single = true}),
            "Headers to remove.")
      .only_for("`edit`", is_edit);
  keys->add("set_status", nullable(fault.set_status, sip_status), "A response's new status code.")
      .only_for("`edit`", is_edit);
  keys->add("set_body", text(fault.set_body, {.max_bytes = 2'000, .or_null = true}),
            "A new body, whose Content-Type goes in `set`.")
      .only_for("`edit`", is_edit);
  keys->add("from", node_reference_or_null(fault.from),
            "The sender: a core node, group or UE. With `null`, any.");
  keys->add("to", node_reference_or_null(fault.to), "The receiver, likewise.");
  add_match_keys(keys->add_object("match", "Which messages. A `null` matches any."), fault);
  keys->add("after", instant(fault.after), "When it begins to act.");
  keys->add("until", nullable(fault.until, instant),
            "From when it no longer acts. With `null`, never.");
  keys->add("skip", message_count(fault.skip), "How many matching messages pass first.");
  keys->add("times", nullable(fault.times, message_count),
            "How many messages it acts on, retransmissions included. With `null`, all.");
  keys->then([&fault](const Json& given, const Place& place) {
    if (fault.action == FaultAction::delay && given.find("by") == nullptr) {
      place.key("by").refuse("this key is required for a delay; add it, with a duration");
    }
    if (fault.action == FaultAction::edit) check_edit(fault, place);
    check_match(fault, place);
    check_window(fault.after, fault.until, place);
  });
  return keys;
}

void check_window(Time after, std::optional<Time> until, const Place& place) {
  if (!until || *until >= after) return;
  place.refuse(cat("until (", duration_text(*until), ") is before after (", duration_text(after),
                   "); both count from the start of the run"));
}

}  // namespace imsreg::sim::reading
