// The receiving half of Streams.
#include <algorithm>

#include "sim/assembly/causes.h"
#include "sim/stack/compat.h"
#include "sim/stack/streams.h"
#include "sim/stack/tags.h"

namespace imsreg::sim::stack {
namespace {

Ends ends_of(const net::Address& source, const net::Address& destination, bool is_protected,
             const Segment& segment) {
  return {is_protected,
          {source, segment.header.GetSourcePort()},
          {destination, segment.header.GetDestinationPort()}};
}

}  // namespace

bool Streams::listens(const Ends& ends) const {
  if (!ends.is_protected) return std::count(ports_.begin(), ports_.end(), ends.local.port) != 0;
  return std::any_of(protected_listeners_.begin(), protected_listeners_.end(),
                     [&](const auto& listener) { return listener.second == ends.local; });
}

// By port, since behind a NAT the inner address is not the one that a clear segment comes to.
bool Streams::is_protected_port(const Ends& ends) const {
  for (auto next = by_ends_.lower_bound({true, ends.remote, {}});
       next != by_ends_.end() && next->first.remote == ends.remote; ++next) {
    if (next->first.local.port == ends.local.port) return true;
  }
  return std::any_of(protected_listeners_.begin(), protected_listeners_.end(),
                     [&](const auto& listener) { return listener.second.port == ends.local.port; });
}

Envelope Streams::answer_to(const Envelope& envelope) const {
  const NodeId self = host_.id();
  return {subject_of(self.role == Role::ue ? self : envelope.sender), self,
          envelope.sender != self ? std::optional(envelope.sender) : std::nullopt, std::nullopt,
          envelope.purpose};
}

bool Streams::receive(const net::Address& source, const net::Address& destination,
                      bool is_protected, const ns3::Packet& bytes, const Envelope& envelope) {
  const std::optional<Segment> segment = read_segment(source, destination, bytes);
  if (!segment) {
    host_.drop(envelope, drops::kBadChecksum);
    return true;
  }
  const Ends ends = ends_of(source, destination, is_protected, *segment);
  // The peer has forgotten the old connection. The element may act on hearing so.
  if (Stream* old = find(ends); old != nullptr && old->tcp->is_replaced_by(*segment)) end(*old);
  Stream* stream = find(ends);
  if (stream == nullptr && !is_protected && is_protected_port(ends)) {
    host_.drop(envelope, drops::kUnprotected);
    return true;
  }
  if (stream == nullptr) {
    if (!segment->is_syn() || !listens(ends)) return false;
    stream = &add(ends, State::accepting, answer_to(envelope));
  }
  feed(*stream, *segment, envelope);
  return true;
}

void Streams::refuse(const net::Address& source, const net::Address& destination, bool is_protected,
                     const ns3::Packet& bytes, const Envelope& envelope) {
  if (envelope.message) host_.drop(envelope, drops::kNoConnection);
  const std::optional<Segment> segment = read_segment(source, destination, bytes);
  if (!segment || segment->has(ns3::TcpHeader::RST)) return;
  send({ends_of(source, destination, is_protected, *segment), reset_for(*segment),
        answer_to(envelope)});
}

void Streams::feed(Stream& stream, const Segment& segment, const Envelope& envelope) {
  if (segment.payload->GetSize() != 0) {
    // Only the packet's envelope comes through ESP, a NAT or IPv6, and there one UE has it all.
    if (marked_bytes(*segment.payload).empty()) mark_bytes(*segment.payload, envelope);
    if (stream.own.subject == Subject::none) stream.ack.subject = envelope.subject;
    stream.own.purpose = stream.ack.purpose = envelope.purpose;
  } else if (segment.has(ns3::TcpHeader::FIN)) {
    stream.ack = stream.own;
  }
  if (!stream.tcp->receive(segment) && envelope.message) {
    host_.drop(envelope, drops::kNoConnection);
  }
  settle(stream);
}

// Tells the element what a segment has brought about. After any call the stream may be gone.
void Streams::settle(Stream& stream) {
  if (stream.state < State::open && stream.tcp->has_opened()) {
    stream.state = State::open;
    host_.deliver_open(stream.id, stream.ends.local, stream.ends.remote, stream.own.subject);
  }
  if (const auto data = stream.tcp->take_received()) deliver(stream, *data);
  if (stream.state == State::gone) return;
  if (stream.tcp->is_over()) return end(stream);
  if (stream.state != State::open || !stream.tcp->peer_has_closed()) return pump(stream);
  drop_unsent(stream);
  begin_closing(stream);
  host_.deliver_closed(stream.id, stream.own.subject);
}

void Streams::deliver(Stream& stream, const ns3::Packet& data) {
  const Bytes bytes = bytes_of(data);
  std::vector<MarkedBytes> pieces = marked_bytes(data);
  if (pieces.empty() || pieces.back().end < bytes.size()) {
    pieces.push_back({data.GetSize(), {stream.own.subject, host_.id()}});
  }
  std::uint32_t begin = 0;
  for (const MarkedBytes& piece : pieces) {
    if (stream.is_heard()) {
      host_.deliver_data(stream.id, Bytes(bytes.begin() + begin, bytes.begin() + piece.end),
                         piece.envelope);
    } else {
      host_.drop(piece.envelope, drops::kNoConnection);
    }
    begin = piece.end;
  }
}

}  // namespace imsreg::sim::stack
