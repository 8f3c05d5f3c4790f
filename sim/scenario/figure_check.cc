#include "sim/scenario/figure_check.h"

#include <algorithm>
#include <optional>

#include "models/base/text.h"
#include "sim/scenario/members.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim::reading {

void check_figure(const Scenario& scenario, std::string_view figure, const Place& place) {
  const auto parts = split_node_figure(figure);
  if (!parts) return;
  const NodeFigure& wanted = *parts;
  Names names;
  std::optional<Role> owner;
  const auto look_in = [&](const auto& nodes, Role role) {
    for (const auto& node : nodes) {
      names.push_back(node.name);
      if (node.name == wanted.node) owner = role;
    }
  };
  look_in(scenario.ues, Role::ue);
  look_in(scenario.nats, Role::nat);
  for_each_core_list(scenario,
                     [&](const CoreKind& kind, const auto& nodes) { look_in(nodes, kind.role); });
  if (!owner) {
    if (const auto member = find_member(scenario, wanted.node)) {
      place.refuse(cat("figures are kept for a whole group, not for ", in_quotes(wanted.node),
                       "; use ", in_quotes(scenario.ues[member->group].name)));
    }
    place.refuse(cat(in_quotes(wanted.node), " is not the name of a group, kind of NAT or core ",
                     "node; ", suggest(wanted.node, names)));
  }
  const Names& known = node_figures(*owner);
  if (std::count(known.begin(), known.end(), wanted.figure) != 0) return;
  place.refuse(cat(in_quotes(wanted.node), " has no figure ", in_quotes(wanted.figure), "; ",
                   suggest(wanted.figure, known)));
}

}  // namespace imsreg::sim::reading
