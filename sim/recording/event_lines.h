#pragma once

#include <optional>

#include "sim/recording/line.h"
#include "sim/recording/violation.h"
#include "sim/topology/envelope.h"

// The trace line for each thing that happens, in the words of sim/scenario/vocabulary.h.
namespace imsreg::sim {

// Where and when, and for which UE.
struct Origin {
  Time t{};
  NodeId node;
  Subject subject = Subject::none;
};

// `event` is "send" or "recv".
Line message_line(const Origin& origin, std::string_view event, std::optional<NodeId> peer,
                  const Label& label, ByteView message);
Line fault_line(Time t, const Envelope& packet, std::size_t index, const Fault& fault);
Line command_line(const Origin& origin, Action action);
Line reachability_line(const Origin& origin, bool reachable, const Cause& cause);
Line violation_line(const Violation& violation);

// Nothing for an event that the trace leaves out. `packet` is the one that the node is handling, if
// any: it names what a model had to drop unread.
std::optional<Line> event_line(const Origin& origin, const Event& event, const Envelope* packet,
                               const Directory& directory);

}  // namespace imsreg::sim
