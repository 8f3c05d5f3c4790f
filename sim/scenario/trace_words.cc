// The events of trace.jsonl, their keys, and the states that they report.
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim {
namespace {

const Words& sa_state_words() {
  static const Words words{{"temporary"}, {"established"}, {"old"}, {"deleted"}};
  return words;
}

const Words& registration_state_words() {
  static const Words words{{"registered"}, {"unregistered"}, {"failed"}};
  return words;
}

const Words& subscription_state_words() {
  static const Words words{{"active"}, {"terminated"}};
  return words;
}

const Words& mapping_state_words() {
  static const Words words{{"created"}, {"expired"}};
  return words;
}

const Words& flow_state_words() {
  static const Words words{{"up"}, {"failed"}};
  return words;
}

const Words& call_state_words() {
  static const Words words{{"calling"},  {"offered"}, {"ringing"}, {"answered"},
                           {"modified"}, {"failed"},  {"ended"},   {"dropped"}};
  return words;
}

const Words& message_state_words() {
  static const Words words{{"sent"}, {"received"}, {"delivered"}, {"failed"}};
  return words;
}

std::vector<TraceEvent> list_trace_events() {
  using enum ValueKind;
  const TraceKey peer{"peer", node, "The next or last protocol node, never a NAT."};
  const TraceKey protocol{"protocol", text, "The message's protocol.", protocol_words()};
  const TraceKey method{"method", text, "The kind of message; in a SIP response, its request's.",
                        method_words()};
  const TraceKey status{"status", number, "The status code of a SIP response."};
  const TraceKey sa{"sa", number,
                    "The number of the SA set that protects it; null in clear and in TLS."};
  const TraceKey tls{"tls", boolean, "True if it is inside TLS; otherwise absent."};
  const TraceKey expires{"expires", seconds, "When it ends, in seconds from the start of the run."};
  const std::vector<TraceKey> message{
      peer,
      protocol,
      method,
      status,
      {"result", number, "The result code of a Diameter answer."},
      sa,
      tls,
      {"bytes", number, "The size of the message."},
      {"retransmission", boolean, "Whether it repeats an earlier message."},
      {"text", text, "The whole SIP or H.248 message."},
  };
  const TraceKey call_id{"call_id", text, "Its Call-ID, the same at both ends."};
  const TraceKey remote{"remote", text, "The URI that was asked for, or the sender's as shown."};
  const TraceKey reason{"reason", text, "Why it was discarded.", drop_reason_words()};
  return {
      {"send", "A node sends a message.", message},
      {"recv", "A node accepts a message.", message},
      {"drop", "A packet is discarded.", {reason, peer, protocol, method, status, sa, tls}},
      {"sa",
       "A set of security associations changes its state, use or lifetime.",
       {{"set", number, "1, 2, ... for each UE at that node."},
        {"state", text, "The set's new state.", sa_state_words()},
        {"in_use", boolean, "Whether the node sends on this set."},
        expires}},
      {"registration",
       "A UE, P-CSCF or S-CSCF changes its own view of a registration.",
       {{"state", text, "The new state.", registration_state_words()},
        {"identity", text, "The public identity."},
        expires}},
      {"subscription",
       "A subscription to the reg event begins, is refreshed or ends.",
       {{"state", text, "The new state.", subscription_state_words()}, expires}},
      {"mapping",
       "A NAT makes or loses a mapping.",
       {{"state", text, "The new state.", mapping_state_words()},
        {"inside", text, "The private address and port."},
        {"outside", text, "The public address and port."}}},
      {"flow",
       "A UE's flow to its P-CSCF comes up or fails.",
       {{"state", text, "The new state.", flow_state_words()},
        {"peer", node, "The P-CSCF."},
        {"reg_id", number, "Which of the UE's flows, from 1."}}},
      {"call",
       "A [call](calls.md) changes its state at a UE.",
       {{"state", text, "The new state.", call_state_words()},
        {"direction", text, "Whether this UE is the caller.", {{"outgoing"}, {"incoming"}}},
        remote,
        status,
        call_id}},
      {"message",
       "A UE sends or receives a MESSAGE, or learns what became of one.",
       {{"state", text, "Which.", message_state_words()},
        remote,
        status,
        {"text", text, "Its body."},
        call_id}},
      {"reachability",
       "A request from the network would now reach the UE, or no longer would.",
       {{"state", text, "The new state.", {{"reachable"}, {"unreachable"}}}}},
      {"violation",
       "An [invariant](invariants.md) is broken.",
       {{"invariant", text, "Which one.", invariant_words()},
        {"since", seconds, "When the state that breaks it began, if that was earlier."},
        {"cause_node", node, "Where the earlier step that led to it was taken."},
        {"cause_clause", text, "That step's clause."},
        {"cause_why", text, "That step's reason."}}},
      {"step",
       "Any other decision of a node.",
       {{"step", text, "Which decision.", step_words()},
        {"detail", text, "The values behind the decision."}}},
      {"fault",
       "An entry of `faults` acts on a message.",
       {{"do", text, "What it does.", fault_action_words()},
        {"index", number, "Its position in `faults`, from 0."},
        {"by", seconds, "For `delay` and `duplicate`: how many seconds late it, or its copy, is."},
        peer,
        protocol,
        method,
        status}},
      {"command",
       "An entry of `events` is applied to a node.",
       {{"do", text, "What it does.", action_words()}}},
  };
}

}  // namespace

std::string_view name(SaState state) { return name_in(sa_state_words(), state); }
std::string_view name(RegistrationState state) {
  return name_in(registration_state_words(), state);
}
std::string_view name(SubscriptionState state) {
  return name_in(subscription_state_words(), state);
}
std::string_view name(MappingState state) { return name_in(mapping_state_words(), state); }
std::string_view name(FlowState state) { return name_in(flow_state_words(), state); }
std::string_view name(CallState state) { return name_in(call_state_words(), state); }
std::string_view name(MessageState state) { return name_in(message_state_words(), state); }

const std::vector<TraceKey>& common_trace_keys() {
  static const std::vector<TraceKey> keys = [] {
    Words events;
    for (const TraceEvent& event : trace_events()) events.push_back({event.name, event.help});
    return std::vector<TraceKey>{
        {"t", ValueKind::seconds, "Seconds from the start of the run."},
        {"node", ValueKind::node, "Where it happened."},
        {"event", ValueKind::text, "What happened.", events},
        {"ue", ValueKind::node, "The UE that it concerns, if any."},
        {"clause", ValueKind::text, "The clause behind it; a bare number is one of TS 24.229."},
        {"why", ValueKind::text, "The reason, in plain words."},
    };
  }();
  return keys;
}

const std::vector<TraceEvent>& trace_events() {
  static const std::vector<TraceEvent> events = list_trace_events();
  return events;
}

}  // namespace imsreg::sim
