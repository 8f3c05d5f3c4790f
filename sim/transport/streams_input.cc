// The receiving half of Streams.
#include <algorithm>
#include <utility>

#include "sim/assembly/causes.h"
#include "sim/transport/streams.h"

namespace imsreg::sim::transport {
namespace {

Ends ends_of(const net::Address& source, const net::Address& destination, bool is_protected,
             const Segment& segment) {
  return {is_protected,
          {source, segment.header.source_port},
          {destination, segment.header.destination_port}};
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
                      bool is_protected, ByteView bytes, Marks marks, const Envelope& envelope) {
  std::optional<Segment> segment = read_segment(source, destination, to_bytes(bytes));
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
    if (!segment->header.is_syn() || !listens(ends)) return false;
    stream = &add(ends, State::accepting, answer_to(envelope));
  }
  segment->marks = std::move(marks);
  feed(*stream, std::move(*segment), envelope);
  return true;
}

void Streams::refuse(const net::Address& source, const net::Address& destination, bool is_protected,
                     ByteView bytes, const Envelope& envelope) {
  if (envelope.message) host_.drop(envelope, drops::kNoConnection);
  const std::optional<Segment> segment = read_segment(source, destination, to_bytes(bytes));
  if (!segment || segment->header.has(net::TcpHeader::kRst)) return;
  send({ends_of(source, destination, is_protected, *segment), reset_for(*segment),
        answer_to(envelope)});
}

void Streams::feed(Stream& stream, Segment segment, const Envelope& envelope) {
  if (segment.payload_size != 0) {
    // Only the packet's envelope comes through ESP, a NAT or IPv6, and there one UE has it all.
    if (segment.marks.empty()) segment.marks.push_back({segment.payload_size, envelope});
    if (stream.own.subject == Subject::none) stream.ack.subject = envelope.subject;
    stream.own.purpose = stream.ack.purpose = envelope.purpose;
  } else if (segment.header.has(net::TcpHeader::kFin)) {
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
  for (Connection::Piece& piece : stream.tcp->take_received()) {
    if (stream.is_heard()) {
      host_.deliver_data(stream.id, std::move(piece.bytes), piece.envelope);
    } else {
      host_.drop(piece.envelope, drops::kNoConnection);
    }
  }
  if (stream.state == State::gone) return;
  if (stream.tcp->is_over()) return end(stream);
  if (stream.state != State::open || !stream.tcp->peer_has_closed()) return pump(stream);
  drop_unsent(stream);
  begin_closing(stream);
  host_.deliver_closed(stream.id, stream.own.subject);
}

}  // namespace imsreg::sim::transport
