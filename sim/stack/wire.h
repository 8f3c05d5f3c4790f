#pragma once

#include <ns3/net-device.h>
#include <ns3/node.h>

#include <array>

#include "sim/assembly/context.h"

namespace imsreg::sim::stack {

// Joins the nodes at the wire's ends `a` and `b` with point-to-point devices, and returns those.
// They apply the faults, loss and jitter, and record what they drop.
std::array<ns3::Ptr<ns3::NetDevice>, 2> install_wire(Context& context, const Wire& wire,
                                                     const ns3::Ptr<ns3::Node>& a,
                                                     const ns3::Ptr<ns3::Node>& b);

}  // namespace imsreg::sim::stack
