#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "models/host/way.h"
#include "sim/assembly/elements.h"
#include "sim/scenario/keys.h"

namespace imsreg::sim {

// The first thing that would stop a request, from the S-CSCF outwards.
enum class Obstacle : std::uint8_t {
  none,
  no_binding,
  scscf_down,
  no_core_route,
  ibcf_down,
  pcscf_down,
  flow_gone,
  pcscf_cannot_send,
  old_address,
  nat_down,
  raw_esp,
  nat_closed,
  leads_elsewhere,
  ue_down,
  temporary_at_ue,
  ue_lacks_sa,
  ue_lacks_port,
};

const Cause& cause_of(Obstacle obstacle);

// Follows the way that a request for a UE would take now, by asking each node on it. It sends
// nothing and changes nothing.
class Survey {
 public:
  struct Finding {
    Obstacle obstacle = Obstacle::no_binding;
    bool stopped_by_nat = false;  // On any route, also one that a request would not try.
    // For each P-CSCF, the routes through it by which a request would arrive.
    std::array<std::uint8_t, reading::kMaxCoreNodes> open_routes{};
  };

  // All three outlive it.
  Survey(Context& context, Fabric& fabric, const Elements& elements)
      : context_(context), fabric_(fabric), elements_(elements) {}

  // `behind_200`: the 200 that establishes the UE's temporary set will get there first.
  [[nodiscard]] Finding of(NodeId ue, bool behind_200 = false) const;

 private:
  // Where a binding's Path leads.
  struct PathEnd {
    std::optional<NodeId> pcscf;
    std::string_view uri;                // Of its entry.
    Obstacle obstacle = Obstacle::none;  // The first on the way there.
  };

  [[nodiscard]] std::optional<NodeId> node_named(std::string_view uri, NodeId scscf) const;
  [[nodiscard]] PathEnd follow(std::string_view path, NodeId scscf) const;
  [[nodiscard]] Obstacle through_pcscf(NodeId pcscf, std::string_view uri, NodeId ue) const;
  [[nodiscard]] Obstacle through_access(const Way& way, NodeId ue) const;

  Context& context_;
  Fabric& fabric_;
  const Elements& elements_;
};

}  // namespace imsreg::sim
