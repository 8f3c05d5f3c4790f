#pragma once

#include <ns3/packet.h>

#include <optional>
#include <vector>

#include "sim/faults/faults.h"
#include "sim/topology/envelope.h"

// What travels beside a packet's bytes. Fragments inherit their datagram's tags.
namespace imsreg::sim::stack {

void set_envelope(const ns3::Packet& packet, const Envelope& envelope);
std::optional<Envelope> envelope_of(const ns3::Packet& packet);

// For the first link, which takes it off.
void set_damage(const ns3::Packet& packet, const Damage& damage);
std::optional<Damage> take_damage(ns3::Packet& packet);

// TCP cuts and joins packets, so in a stream the envelope is attached to the bytes themselves.
struct MarkedBytes {
  std::uint32_t end;  // Each begins where the one before ends.
  Envelope envelope;
};
void mark_bytes(const ns3::Packet& packet, const Envelope& envelope);
std::vector<MarkedBytes> marked_bytes(const ns3::Packet& packet);

}  // namespace imsreg::sim::stack
