#include "sim/scenario/vocabulary.h"

#include <array>

namespace imsreg::sim {
namespace {

template <typename Enum>
std::string_view name_in(const Words& words, Enum value) {
  return words.at(static_cast<std::size_t>(value)).name;
}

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

std::string_view name(Invariant invariant) { return name_in(invariant_words(), invariant); }
std::string_view name(Protocol protocol) { return name_in(protocol_words(), protocol); }
std::string_view name(DropReason reason) { return name_in(drop_reason_words(), reason); }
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
std::string_view name(Action action) { return name_in(action_words(), action); }
std::string_view name(FaultAction action) { return name_in(fault_action_words(), action); }

const Words& invariant_words() {
  static const Words words{
      {"keys-hidden", "CK or IK was sent on the access link."},
      {"integrity-protected", "A P-CSCF marked a REGISTER as protected against 5.2.2.2."},
      {"live-sa", "A message was accepted on a deleted or expired SA."},
      {"six-sas",
       "A node had more than six SAs per direction for one registered contact, or a P-CSCF for all "
       "of a user's unregistered ones."},
      {"shared-sa", "A registered UE and its P-CSCF had no usable SA set in common."},
      {"nothing-left", "State outlived its lifetime."},
      {"recovery", "A UE was not registered and reachable within the bound."},
  };
  return words;
}

const Words& protocol_words() {
  static const Words words{{"sip"},  {"diameter"}, {"stun"},  {"crlf"},
                           {"natt"}, {"tls"},      {"megaco"}};
  return words;
}

const Words& drop_reason_words() {
  static const Words words{
      {"fault", "An entry of `faults` dropped it."},
      {"link_loss", "The link's random loss took it."},
      {"queue_full", "The queue in front of a link, or of a node's workers, was full."},
      {"node_down", "The node was down."},
      {"no_route", "No route, open port or connection led to its destination."},
      {"bad_checksum", "Its checksum was wrong."},
      {"incomplete", "Some of its fragments never came."},
      {"no_mapping", "The NAT had no mapping for it."},
      {"filtered", "The NAT had a mapping, but not for that sender."},
      {"no_ports", "The NAT had no free port."},
      {"not_translatable", "The NAT cannot translate its protocol, as with raw ESP."},
      {"no_sa", "The receiver had no security association with its SPI."},
      {"bad_icv", "Its ESP integrity check failed."},
      {"replay", "Its ESP sequence number was repeated or too old."},
      {"wrong_sa", "It came on a security association that is not the one for it."},
      {"unprotected", "It came in clear where protection is required."},
      {"malformed", "It could not be parsed."},
      {"no_transaction", "It answered no request that was still waiting."},
      {"no_nat_traversal", "It came through a NAT without offering UDP encapsulation."},
      {"policy", "Another rule of the receiver told it to discard the message."},
  };
  return words;
}

const Words& purpose_words() {
  static const Words words{
      {"keepalive", "Those for STUN, CRLF, RFC 3948 and a P-CSCF's OPTIONS, answers included."},
      {"registration", "Those for REGISTER, the reg event, Cx, and TLS handshakes and alerts."},
      {"other", "The rest, such as those for calls, `ping` and `probe`."},
  };
  return words;
}

const Words& action_words() {
  static const Words words{
      {"register", "The UE registers."},
      {"reregister", "The UE refreshes its registration now."},
      {"deregister", "The UE ends its registration."},
      {"fetch_bindings", "The UE asks for its bindings with a REGISTER that has no Contact."},
      {"ping", "The UE sends OPTIONS to its S-CSCF."},
      {"message", "The UE sends a MESSAGE."},
      {"call", "The UE makes a call."},
      {"reinvite", "The UE sends a re-INVITE in each of its answered calls."},
      {"hang_up", "The UE ends, cancels or declines each of its calls."},
      {"probe", "The S-CSCF sends OPTIONS to the UE."},
      {"network_reauthenticate", "The S-CSCF asks the UE to authenticate again."},
      {"network_deregister", "The network ends the UE's registration."},
      {"network_release", "The S-CSCF ends the UE's calls, with a BYE to each end."},
      {"power_off", "The UE loses its state without a word, and does nothing until `power_on`."},
      {"power_on", "A UE that is off boots and registers."},
      {"restart", "The node loses its state and carries on."},
      {"down", "The node stops sending and receiving."},
      {"up", "The node sends and receives again."},
      {"change_address", "The UE, or the NAT on its outside, gets a new address."},
  };
  return words;
}

const Words& fault_action_words() {
  static const Words words{
      {"drop", "The message is lost."},
      {"delay", "The message arrives late."},
      {"duplicate", "The message arrives twice."},
      {"corrupt", "The message is damaged on the wire."},
      {"edit",
       "Headers, the status or the body of a SIP message are changed before its sender protects "
       "it."},
  };
  return words;
}

const Words& method_words(Protocol protocol) {
  static const std::array<Words, 7> words{
      Words{{"REGISTER"},
            {"SUBSCRIBE"},
            {"NOTIFY"},
            {"OPTIONS"},
            {"MESSAGE"},
            {"INVITE"},
            {"ACK"},
            {"CANCEL"},
            {"BYE"}},
      Words{{"CER"},
            {"CEA"},
            {"UAR"},
            {"UAA"},
            {"MAR"},
            {"MAA"},
            {"SAR"},
            {"SAA"},
            {"LIR"},
            {"LIA"},
            {"RTR"},
            {"RTA"},
            {"UDR"},
            {"UDA"},
            {"ACR"},
            {"ACA"}},
      Words{{"Binding"}, {"BindingSuccess"}, {"BindingError"}},
      Words{{"ping"}, {"pong"}},
      Words{},
      Words{{"ClientHello"}, {"ServerHello"}, {"ClientKeyExchange"}, {"Finished"}, {"Alert"}},
      Words{{"Add"}, {"Modify"}, {"Subtract"}, {"Notify"}, {"ServiceChange"}, {"Reply"}, {"Error"}},
  };
  return words.at(static_cast<std::size_t>(protocol));
}

const Words& method_words() {
  static const Words all = [] {
    Words words;
    for (const Protocol protocol : {Protocol::sip, Protocol::diameter, Protocol::stun,
                                    Protocol::crlf, Protocol::tls, Protocol::megaco}) {
      words.insert(words.end(), method_words(protocol).begin(), method_words(protocol).end());
    }
    return words;
  }();
  return all;
}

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
