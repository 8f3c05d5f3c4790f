#include "sim/recording/event_lines.h"

#include "sim/scenario/vocabulary.h"

namespace imsreg::sim {
namespace {

Line begin(const Origin& origin, std::string_view event) {
  return {origin.t, origin.node, event, origin.subject};
}

template <typename T>
void add_if_any(Line& line, std::string_view key, const std::optional<T>& value) {
  if (value) line.add(key, *value);
}

void add_if_any(Line& line, std::string_view key, std::string_view text) {
  if (!text.empty()) line.add(key, text);
}

void add_cause(Line& line, const Cause& cause) {
  add_if_any(line, "clause", cause.clause);
  add_if_any(line, "why", cause.why);
}

void add_kind(Line& line, Protocol protocol, std::string_view method, std::uint32_t status) {
  line.add("protocol", name(protocol));
  add_if_any(line, "method", method);
  if (protocol == Protocol::sip && status != 0) line.add("status", std::uint64_t{status});
}

void add_sa(Line& line, std::uint32_t set) {
  line.add("sa", set == 0 ? Value(nullptr) : Value(std::uint64_t{set}));
}

struct EventWriter {
  const Origin& origin;
  const Envelope* packet;
  const Directory& directory;

  using Result = std::optional<Line>;

  [[nodiscard]] std::optional<NodeId> peer(const net::Address& address) const {
    return directory.peer(address, origin.subject);
  }

  [[nodiscard]] bool came_in_tls() const {
    return packet != nullptr && packet->message && packet->message->tls;
  }

  Result operator()(const Received& event) const {
    Label label = event.label;
    label.tls = came_in_tls();
    return message_line(origin, "recv", peer(label.peer), label, event.message);
  }

  Result operator()(const Dropped& event) const {
    Line line = begin(origin, "drop");
    line.add("reason", name(event.reason));
    if (const Label* label = event.label) {
      add_if_any(line, "peer", peer(label->peer));
      add_kind(line, label->protocol, label->method, label->status);
      add_sa(line, label->sa);
    } else if (packet != nullptr) {
      add_if_any(line, "peer", origin.node == packet->sender ? packet->receiver : packet->sender);
      if (const auto& message = packet->message) {
        add_kind(line, message->protocol, message->method(), message->status);
        add_sa(line, message->sa);
        if (message->tls) line.add("tls", true);
      }
    }
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const SaChanged& event) const {
    Line line = begin(origin, "sa");
    line.add("set", std::uint64_t{event.set});
    line.add("state", name(event.state));
    line.add("in_use", event.in_use);
    line.add("expires", event.expires);
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const RegistrationChanged& event) const {
    Line line = begin(origin, "registration");
    line.add("state", name(event.state));
    add_if_any(line, "identity", event.identity);
    line.add("expires", event.expires ? Value(*event.expires) : Value(nullptr));
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const SubscriptionChanged& event) const {
    Line line = begin(origin, "subscription");
    line.add("state", name(event.state));
    line.add("expires", event.expires ? Value(*event.expires) : Value(nullptr));
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const MappingChanged& event) const {
    Line line = begin(origin, "mapping");
    line.add("state", name(event.state));
    line.add("inside", event.inside);
    line.add("outside", event.outside);
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const FlowChanged& event) const {
    Line line = begin(origin, "flow");
    line.add("state", name(event.state));
    add_if_any(line, "peer", peer(event.pcscf));
    line.add("reg_id", std::uint64_t{event.reg_id});
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const CallChanged& event) const {
    Line line = begin(origin, "call");
    line.add("state", name(event.state));
    line.add("direction", std::string_view(event.outgoing ? "outgoing" : "incoming"));
    add_if_any(line, "remote", event.remote);
    if (event.status != 0) line.add("status", std::uint64_t{event.status});
    line.add("call_id", event.call_id);
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const MessageChanged& event) const {
    Line line = begin(origin, "message");
    line.add("state", name(event.state));
    add_if_any(line, "remote", event.remote);
    if (event.status != 0) line.add("status", std::uint64_t{event.status});
    add_if_any(line, "text", event.text);
    line.add("call_id", event.call_id);
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const Step& event) const {
    Line line = begin(origin, "step");
    line.add("step", event.name);
    add_if_any(line, "detail", event.detail);
    add_cause(line, event.cause);
    return line;
  }

  Result operator()(const SaKeyed& /*event*/) const { return std::nullopt; }
  Result operator()(const KeptAlive& /*event*/) const { return std::nullopt; }
};

}  // namespace

Line message_line(const Origin& origin, std::string_view event, std::optional<NodeId> peer,
                  const Label& label, ByteView message) {
  Line line = begin(origin, event);
  add_if_any(line, "peer", peer);
  add_kind(line, label.protocol, label.method, label.status);
  if (label.protocol == Protocol::diameter && label.status != 0) {
    line.add("result", std::uint64_t{label.status});
  }
  add_sa(line, label.sa);
  if (label.tls) line.add("tls", true);
  line.add("bytes", std::uint64_t{message.size()});
  line.add("retransmission", label.retransmission);
  if (label.protocol == Protocol::sip || label.protocol == Protocol::megaco) {
    line.add("text", as_text(message));
  }
  return line;
}

Line fault_line(Time t, const Envelope& packet, std::size_t index, const Fault& fault) {
  Line line(t, packet.sender, "fault", packet.subject);
  line.add("do", name(fault.action));
  line.add("index", std::uint64_t{index});
  if (takes_time(fault.action)) line.add("by", fault.by);
  add_if_any(line, "peer", packet.receiver);
  if (const auto& message = packet.message) {
    add_kind(line, message->protocol, message->method(), message->status);
  }
  return line;
}

Line command_line(const Origin& origin, Action action) {
  Line line = begin(origin, "command");
  line.add("do", name(action));
  return line;
}

Line reachability_line(const Origin& origin, bool reachable, const Cause& cause) {
  Line line = begin(origin, "reachability");
  line.add("state", std::string_view(reachable ? "reachable" : "unreachable"));
  add_cause(line, cause);
  return line;
}

Line violation_line(const Violation& violation) {
  Line line(violation.t, violation.node, "violation", subject_of(violation.ue));
  line.add("invariant", name(violation.invariant));
  add_if_any(line, "since", violation.since);
  add_cause(line, {violation.clause, violation.why});
  add_if_any(line, "cause_node", violation.cause_node);
  add_if_any(line, "cause_clause", violation.cause_clause);
  add_if_any(line, "cause_why", violation.cause_why);
  return line;
}

std::optional<Line> event_line(const Origin& origin, const Event& event, const Envelope* packet,
                               const Directory& directory) {
  return std::visit(EventWriter{origin, packet, directory}, event);
}

}  // namespace imsreg::sim
