#pragma once

#include <ns3/packet.h>

#include <optional>

#include "sim/faults/faults.h"
#include "sim/transport/segment.h"

// What travels beside a packet's bytes. Fragments inherit their datagram's tags.
namespace imsreg::sim::stack {

void set_envelope(const ns3::Packet& packet, const Envelope& envelope);
std::optional<Envelope> envelope_of(const ns3::Packet& packet);

// For the first link, which takes it off.
void set_damage(const ns3::Packet& packet, const Damage& damage);
std::optional<Damage> take_damage(ns3::Packet& packet);

// Marks become byte tags, which survive TCP's cutting and joining. They cover the end of `bytes`,
// and so leave out a header.
ns3::Ptr<ns3::Packet> to_marked_packet(ByteView bytes, const transport::Marks& marks);
// Counted from the first marked byte.
transport::Marks marks_of(const ns3::Packet& packet);

}  // namespace imsreg::sim::stack
