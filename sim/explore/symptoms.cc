#include "sim/explore/symptoms.h"

#include "models/base/text.h"

namespace imsreg::sim::explore {

void Symptoms::see(const Fields& fields, const Directory& directory) {
  if (fields.event == "violation") {
    const auto [entry, is_new] =
        violations.try_emplace(cat(fields.text("invariant"), '\n', fields.text("why"), '\n',
                                   fields.text("cause_clause"), '\n', fields.text("cause_why")));
    if (is_new) append_json(entry->second, fields.line, directory);
  } else if (fields.event == "registration") {
    if (fields.node.role == Role::ue && fields.text("state") == "failed") {
      troubles.insert("registration_failed");
    }
  } else if (fields.event == "flow") {
    if (fields.text("state") == "failed") troubles.insert("flow_failed");
  } else if (fields.event == "reachability") {
    if (fields.text("state") == "unreachable") troubles.insert("unreachable");
  } else if (fields.event == "call") {
    const std::string_view state = fields.text("state");
    if (state == "dropped") troubles.insert("call_dropped");
    if (state == "failed" && fields.text("direction") == "outgoing") troubles.insert("call_failed");
  } else if (fields.event == "message") {
    if (fields.text("state") == "failed") troubles.insert("message_failed");
  } else if (fields.event == "drop") {
    for (const std::string_view reason : {"no_sa", "wrong_sa"}) {
      if (fields.text("reason") == reason) troubles.insert(reason);
    }
  } else if (fields.event == "step") {
    for (const std::string_view step : {"ping_failed", "probe_failed"}) {
      if (fields.text("step") == step) troubles.insert(step);
    }
  }
}

}  // namespace imsreg::sim::explore
