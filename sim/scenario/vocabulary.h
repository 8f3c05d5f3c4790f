#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/host/events.h"
#include "sim/scenario/scenario.h"

// The words of trace.jsonl and summary.json. The recorder writes them, and the reader refuses any
// other in an expectation, so that an expectation of zero cannot pass by a misspelling.
namespace imsreg::sim {

// What docs/invariants.md defines.
enum class Invariant : std::uint8_t {
  keys_hidden,
  integrity_protected,
  live_sa,
  six_sas,
  shared_sa,
  nothing_left,
  recovery,
};
inline constexpr std::size_t kInvariants = static_cast<std::size_t>(Invariant::recovery) + 1;

std::string_view name(Invariant invariant);
std::string_view name(Protocol protocol);
std::string_view name(DropReason reason);
std::string_view name(SaState state);
std::string_view name(RegistrationState state);
std::string_view name(SubscriptionState state);
std::string_view name(MappingState state);
std::string_view name(FlowState state);
std::string_view name(CallState state);
std::string_view name(MessageState state);
std::string_view name(Action action);
std::string_view name(FaultAction action);

// Whether a fault, and its line in the trace, has a `by`.
constexpr bool takes_time(FaultAction action) {
  return action == FaultAction::delay || action == FaultAction::duplicate;
}

// The enumerators of DropReason are 0 to this, less one.
inline constexpr std::size_t kDropReasons = static_cast<std::size_t>(DropReason::policy) + 1;

// A fixed value. In a list that names an enum, its position is the enumerator's value.
struct Word {
  std::string_view name;
  std::string_view help;
};
using Words = std::vector<Word>;

template <typename Enum>
std::string_view name_in(const Words& words, Enum value) {
  return words.at(static_cast<std::size_t>(value)).name;
}

const Words& invariant_words();
const Words& protocol_words();
const Words& drop_reason_words();
const Words& purpose_words();
// The name of every Step that is reported anywhere.
const Words& step_words();
const Words& action_words();
const Words& fault_action_words();
// The values of `method` that messages of this protocol have; none for natt.
const Words& method_words(Protocol protocol);
const Words& method_words();  // Of every protocol.

enum class ValueKind : std::uint8_t {
  number,
  seconds,  // A number, which a scenario may write as a duration.
  boolean,
  text,
  node,  // The name of a node of the scenario.
};

struct TraceKey {
  std::string_view name;
  ValueKind kind;
  std::string_view help;
  Words values;  // Empty unless the values are fixed.
};

struct TraceEvent {
  std::string_view name;
  std::string_view help;
  std::vector<TraceKey> keys;  // Besides the common ones. A line may lack some.
};

// t, node, event, ue, clause, why.
const std::vector<TraceKey>& common_trace_keys();
const std::vector<TraceEvent>& trace_events();

struct Figure {
  std::string name;  // Dots separate the levels of summary.json.
  std::string_view help;
  bool testable = true;  // Whether an expectation may bound it.
};

// In the order of summary.json, without those under `nodes`.
const std::vector<Figure>& summary_figures();

// What stands under `nodes.NAME`. Each has the name and meaning of a summary figure.
const std::vector<std::string_view>& node_figures(Role role);

struct NodeFigure {
  std::string_view node;
  std::string_view figure;  // Empty if the name stops short.
};

// Nothing unless the name begins with `nodes.`.
std::optional<NodeFigure> split_node_figure(std::string_view name);

}  // namespace imsreg::sim
