#include "sim/scenario/vocabulary.h"

#include <algorithm>
#include <array>

#include "models/base/text.h"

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

void add_duration_figures(std::vector<Figure>& figures, const std::string& name,
                          std::string_view what) {
  figures.push_back({name + ".count", what});
  figures.push_back({name + ".mean", "Their mean, in seconds."});
  figures.push_back({name + ".p50", "Their median, to within 0.4%."});
  figures.push_back({name + ".p95", "Their 95th percentile, likewise."});
  figures.push_back({name + ".p99", "Their 99th percentile, likewise."});
  figures.push_back({name + ".max", "The longest."});
}

void add_rate_figures(std::vector<Figure>& figures, const std::string& name) {
  figures.push_back({name + ".mean", "Over the whole run."});
  figures.push_back({name + ".peak", "In the busiest whole second."});
}

void add_traffic_figures(std::vector<Figure>& figures, const std::string& name,
                         std::string_view what) {
  constexpr std::string_view kSize = "Their size, with all their headers.";
  figures.push_back({name + ".packets", what});
  figures.push_back({name + ".bytes", kSize});
  add_rate_figures(figures, name + ".packets_per_second");
  add_rate_figures(figures, name + ".bytes_per_second");
  for (const Word& purpose : purpose_words()) {
    const std::string part = cat(name, '.', purpose.name);
    figures.push_back({part + ".packets", purpose.help});
    figures.push_back({part + ".bytes", kSize});
    if (purpose.name == "keepalive") add_rate_figures(figures, part + ".packets_per_second");
  }
}

std::vector<Figure> list_summary_figures() {
  std::vector<Figure> figures{
      {"fabric", "The fabric that ran the scenario.", false},
      {"ues", "UEs in the scenario."},
      {"registered", "UEs that are registered at the end, by their own view."},
      {"reachable", "UEs that a request from the network would reach at the end."},
      {"reachable_fraction",
       "The share of the time since its first registration in which a request would have reached "
       "a UE, as a mean over the UEs that registered."},
      {"registrations.succeeded", "Registrations and refreshes that a UE saw succeed."},
      {"registrations.failed", "Registrations and refreshes that a UE saw fail."},
  };
  const auto add = [&](std::string name, std::string_view help) {
    figures.push_back({std::move(name), help});
  };
  add_duration_figures(figures, "registrations.latency",
                       "Times from a first REGISTER to the 200 that ended the procedure.");
  add("keepalives.sent", "Keep-alives sent, each counted once however often it is repeated.");
  add("keepalives.answered", "Keep-alives that were answered.");
  add_rate_figures(figures, "keepalives.per_second");
  add("flow_failures", "Times that a UE found its flow dead.");
  add_duration_figures(figures, "recovery.notice",
                       "Times from a flow's becoming unusable to the UE's finding it dead.");
  add("recovery.notice.open", "Unusable flows that a registered UE still trusts at the end.");
  add_duration_figures(figures, "recovery.mend",
                       "Times from a UE's becoming unreachable to its being reachable again.");
  add("recovery.mend.open", "Such outages that are not over at the end.");
  add("recovery.bound", "The seconds that the invariant `recovery` allows; of groups, the most.");
  add("recovery.judged", "UEs for which that bound had passed by the end.");
  add("requests.sent", "Messages and calls that UEs began.");
  add("requests.delivered", "Those that came to a callee before their sender had given up.");
  add("requests.lost", "Those that ended without.");
  add("requests.delivered_fraction", "The delivered, as a share of the delivered and the lost.");
  add_duration_figures(figures, "requests.delay", "Times from sending a request to its delivery.");
  add("calls.attempted", "Calls that UEs began.");
  add("calls.answered", "Those for which the caller got a 2xx.");
  add("calls.missed", "Those that ended without having come to a callee.");
  add("calls.missed_fraction",
      "The missed, as a share of those and the ones that came to a callee.");
  add("calls.dropped", "Answered calls that the caller lost without either user's hanging up.");
  add_duration_figures(figures, "calls.setup_delay",
                       "Times from an INVITE to the caller's first 180 or 2xx.");
  add("radio.wakeups", "Changes from idle to connected, of all UEs.");
  add("radio.connected_time", "Seconds spent connected, by all UEs.");
  add("radio.connected_fraction", "The share of the run spent connected, as a mean over UEs.");
  add("radio.mean_current", "In mA, as a mean over the run and over UEs.");
  add("messages.sip", "SIP messages sent, counted at each hop. A group's are those for its UEs.");
  add("messages.diameter", "Diameter messages sent.");
  add("messages.retransmitted", "Messages sent that repeat an earlier one.");
  add("messages.access", "Messages of any protocol that the UEs sent or received.");
  add("packets", "IP packets sent.");
  add("bytes", "The size of those packets, with all their headers.");
  add_traffic_figures(figures, "traffic.sent", "IP packets that left their sender.");
  add_traffic_figures(figures, "traffic.received", "IP packets that came to their destination.");
  add("nat_mappings.mean", "Mappings held by all NAT devices together, as a mean over the run.");
  add("nat_mappings.peak", "The most that they held at once.");
  add("nat_mappings.device_peak", "The most that any one device held at once.");
  add("sa_sets.mean", "SA sets held by all P-CSCFs together, as a mean over the run.");
  add("sa_sets.peak", "The most that they held at once.");
  add("utilisation", "The share of the run that workers were busy, as a mean over all workers.");
  add("queue.length.mean", "Messages waiting for a worker at any node, as a mean over the run.");
  add("queue.length.peak", "The most that were waiting at once.");
  add_duration_figures(
      figures, "queue.wait",
      "Times from a message's joining a queue to a worker's taking it, 0 included.");
  add("queue.rejected", "Requests that an overloaded node answered with 503 or DIAMETER_TOO_BUSY.");
  add("queue.dropped", "Messages that found a node's queue full.");
  for (const Word& reason : drop_reason_words()) {
    figures.push_back({cat("drops.", reason.name), reason.help});
  }
  figures.push_back({"faults.applied", "Times that an entry of `faults` acted."});
  add("violations", "Times that an [invariant](invariants.md) was broken.");
  for (const Word& invariant : invariant_words()) {
    add(cat("invariants.", invariant.name), invariant.help);
  }
  figures.push_back({"expectations.passed", "Entries of `expect` that held.", false});
  figures.push_back({"expectations.failed", "Entries of `expect` that did not hold.", false});
  return figures;
}

// The summary figures whose first level is one of `heads`.
std::vector<std::string_view> figures_under(std::initializer_list<std::string_view> heads) {
  std::vector<std::string_view> names;
  for (const Figure& figure : summary_figures()) {
    const std::string_view name = figure.name;
    if (std::count(heads.begin(), heads.end(), name.substr(0, name.find('.'))) != 0) {
      names.push_back(name);
    }
  }
  return names;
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

const Words& step_words() {
  static const Words words{
      {"address_bound"},
      {"address_unbound"},
      {"as_failed"},
      {"as_invoked"},
      {"association_ended"},
      {"association_made"},
      {"authenticated"},
      {"authentication_failed"},
      {"backoff"},
      {"binding_removed"},
      {"challenge_abandoned"},
      {"challenged"},
      {"connection_closed"},
      {"cx_failed"},
      {"deregistered"},
      {"dialog_created"},
      {"dialog_ended"},
      {"dialog_released"},
      {"digest_answered"},
      {"e2_failed"},
      {"enum_failed"},
      {"enum_translated"},
      {"extra_answer"},
      {"failover"},
      {"forked"},
      {"gave_up"},
      {"hiding_unavailable"},
      {"hss_located"},
      {"ice_kept"},
      {"ice_removed"},
      {"identity_asserted"},
      {"identity_barred"},
      {"identity_withheld"},
      {"ignored"},
      {"iq_timeout"},
      {"keepalive_started"},
      {"keepalive_stopped"},
      {"keepalive_unsuitable"},
      {"line_found"},
      {"line_unknown"},
      {"located"},
      {"mac_failure"},
      {"mechanism_selected"},
      {"media_added"},
      {"media_moved"},
      {"media_released"},
      {"media_removed"},
      {"media_unchanged"},
      {"nat_detected"},
      {"network_authenticated"},
      {"next_flow"},
      {"next_nonce"},
      {"next_target"},
      {"not_served"},
      {"ping_answered"},
      {"ping_failed"},
      {"port_changed"},
      {"port_followed"},
      {"port_released"},
      {"port_reserved"},
      {"privacy_applied"},
      {"probe_answered"},
      {"probe_failed"},
      {"refresh_due"},
      {"refused"},
      {"register_repeated"},
      {"reinvite_deferred"},
      {"reinvite_failed"},
      {"rejected"},
      {"request_answered"},
      {"restoration"},
      {"resynchronised"},
      {"retargeted"},
      {"route_replaced"},
      {"screened"},
      {"scscf_replaced"},
      {"scscf_reselected"},
      {"scscf_selected"},
      {"security_chosen"},
      {"security_fallback"},
      {"security_offered"},
      {"selection_awaited"},
      {"stale_nonce"},
      {"subscribe_later"},
      {"sync_failure"},
      {"timer_b"},
      {"timer_c"},
      {"timer_f"},
      {"timer_h"},
      {"tls_closed"},
      {"tls_established"},
      {"tls_failed"},
      {"topology_hidden"},
      {"topology_restored"},
      {"transport_error"},
      {"tunnel_completed"},
      {"user_deregistered"},
      {"user_registered"},
      {"variant"},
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

const std::vector<Figure>& summary_figures() {
  static const std::vector<Figure> figures = list_summary_figures();
  return figures;
}

const std::vector<std::string_view>& node_figures(FigureOwner owner) {
  static const std::array figures{
      figures_under({"ues", "registered", "reachable", "reachable_fraction", "registrations",
                     "keepalives", "flow_failures", "recovery", "requests", "calls", "radio",
                     "messages", "traffic", "violations"}),
      figures_under({"traffic", "nat_mappings"}),
      figures_under({"registered", "keepalives", "traffic", "sa_sets", "utilisation", "queue"}),
      figures_under({"registered", "traffic", "utilisation", "queue"}),
      figures_under({"traffic", "utilisation", "queue"}),
  };
  return figures.at(static_cast<std::size_t>(owner));
}

std::optional<NodeFigure> split_node_figure(std::string_view name) {
  constexpr std::string_view kPrefix = "nodes.";
  if (!name.starts_with(kPrefix)) return std::nullopt;
  name.remove_prefix(kPrefix.size());
  const std::size_t dot = name.find('.');
  return NodeFigure{name.substr(0, dot), dot == std::string_view::npos ? "" : name.substr(dot + 1)};
}

}  // namespace imsreg::sim
