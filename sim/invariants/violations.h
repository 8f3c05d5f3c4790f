#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "sim/recording/recorder.h"

// How the checks make a Violation.
namespace imsreg::sim {

inline constexpr std::string_view kWronglyMarked =
    "the P-CSCF marked as integrity-protected a REGISTER that does not qualify";

// The origin has a subject.
inline Violation violation_at(const Origin& origin, Invariant invariant, const Cause& cause) {
  return {invariant,
          origin.t,
          origin.node,
          ue_of(origin.subject),
          std::string(cause.clause),
          std::string(cause.why)};
}

// Names the earlier step or present obstacle behind it, and its node if that is known.
inline void blame(Violation& violation, std::optional<NodeId> node, const Cause& cause) {
  violation.cause_node = node;
  violation.cause_clause = cause.clause;
  violation.cause_why = cause.why;
}

}  // namespace imsreg::sim
