#include "sim/assembly/fabric.h"

namespace imsreg::sim {

void set_down(Fabric& fabric, NodeId node, bool down) {
  NodeHost& host = fabric.host(node);
  if (host.is_down() == down) return;
  host.set_down(down);
  Context& context = host.context();
  context.topology.set_down(node, down);
  if (down || !is_core(node.role)) return;
  // Any two may have been waiting for it, as their peer or as their only route.
  for (const NodeId core : context.directory.core()) fabric.element_host(core).resume_streams();
}

}  // namespace imsreg::sim
