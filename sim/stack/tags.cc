#include "sim/stack/tags.h"

#include <ns3/tag.h>

#include <utility>

#include "sim/stack/compat.h"

namespace imsreg::sim::stack {
namespace {

class EnvelopeTag final : public ns3::Tag {
 public:
  static ns3::TypeId GetTypeId() {
    static const ns3::TypeId id = ns3::TypeId("imsreg::EnvelopeTag").SetParent<ns3::Tag>();
    return id;
  }
  [[nodiscard]] ns3::TypeId GetInstanceTypeId() const override { return GetTypeId(); }
  [[nodiscard]] std::uint32_t GetSerializedSize() const override { return sizeof envelope; }
  void Serialize(ns3::TagBuffer out) const override {
    out.Write(reinterpret_cast<const std::uint8_t*>(&envelope), sizeof envelope);
  }
  void Deserialize(ns3::TagBuffer in) override {
    in.Read(reinterpret_cast<std::uint8_t*>(&envelope), sizeof envelope);
  }
  void Print(std::ostream& out) const override { out << "from " << name(envelope.sender.role); }

  Envelope envelope;
};

class DamageTag final : public ns3::Tag {
 public:
  static ns3::TypeId GetTypeId() {
    static const ns3::TypeId id = ns3::TypeId("imsreg::DamageTag").SetParent<ns3::Tag>();
    return id;
  }
  [[nodiscard]] ns3::TypeId GetInstanceTypeId() const override { return GetTypeId(); }
  [[nodiscard]] std::uint32_t GetSerializedSize() const override {
    return static_cast<std::uint32_t>(1 + 1 + 8 + 4 + 8 * damage.copies.size());
  }
  void Serialize(ns3::TagBuffer out) const override {
    out.WriteU8(damage.drop ? 1 : 0);
    out.WriteU8(damage.corrupt ? 1 : 0);
    out.WriteU64(static_cast<std::uint64_t>(damage.delay.count()));
    out.WriteU32(static_cast<std::uint32_t>(damage.copies.size()));
    for (const Duration lag : damage.copies) out.WriteU64(static_cast<std::uint64_t>(lag.count()));
  }
  void Deserialize(ns3::TagBuffer in) override {
    damage.drop = in.ReadU8() != 0;
    damage.corrupt = in.ReadU8() != 0;
    damage.delay = Duration(in.ReadU64());
    damage.copies.resize(in.ReadU32());
    for (Duration& lag : damage.copies) lag = Duration(in.ReadU64());
  }
  void Print(std::ostream& out) const override { out << "damaged"; }

  Damage damage;
};

}  // namespace

void set_envelope(const ns3::Packet& packet, const Envelope& envelope) {
  EnvelopeTag tag;
  tag.envelope = envelope;
  packet.AddPacketTag(tag);
}

std::optional<Envelope> envelope_of(const ns3::Packet& packet) {
  EnvelopeTag tag;
  if (!packet.PeekPacketTag(tag)) return std::nullopt;
  return tag.envelope;
}

void set_damage(const ns3::Packet& packet, const Damage& damage) {
  if (!damage.any()) return;
  DamageTag tag;
  tag.damage = damage;
  packet.AddPacketTag(tag);
}

std::optional<Damage> take_damage(ns3::Packet& packet) {
  DamageTag tag;
  if (!packet.RemovePacketTag(tag)) return std::nullopt;
  return std::move(tag.damage);
}

ns3::Ptr<ns3::Packet> to_marked_packet(ByteView bytes, const transport::Marks& marks) {
  const auto packet = to_packet(bytes);
  const std::uint32_t first = marks.empty() ? 0 : packet->GetSize() - marks.back().end;
  std::uint32_t begin = 0;
  for (const transport::Mark& mark : marks) {
    EnvelopeTag tag;
    tag.envelope = mark.envelope;
    packet->AddByteTag(tag, first + begin, first + mark.end);
    begin = mark.end;
  }
  return packet;
}

transport::Marks marks_of(const ns3::Packet& packet) {
  transport::Marks marks;
  std::uint32_t first = 0;
  for (ns3::ByteTagIterator tags = packet.GetByteTagIterator(); tags.HasNext();) {
    const ns3::ByteTagIterator::Item item = tags.Next();
    if (item.GetTypeId() != EnvelopeTag::GetTypeId()) continue;
    if (marks.empty()) first = item.GetStart();
    if (item.GetEnd() <= first + (marks.empty() ? 0 : marks.back().end)) continue;
    EnvelopeTag tag;
    item.GetTag(tag);
    marks.push_back({item.GetEnd() - first, tag.envelope});
  }
  return marks;
}

}  // namespace imsreg::sim::stack
