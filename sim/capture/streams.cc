#include "sim/capture/streams.h"

#include "models/sip/message.h"

namespace imsreg::capture {
namespace {

constexpr std::size_t kMostEarly = 64;
// A copy of a packet is seen within this time, and a gap is filled within the other.
constexpr Duration kLatestCopy = 2s;
constexpr Duration kLatestRepair = 30s;
// A segment that is further off belongs to another connection between the same ports.
constexpr std::uint32_t kFurthest = 1 << 20;

// A decrypted copy is a stream apart, so that a message is wholly inside ESP or wholly outside.
Key stream_key(const net::Endpoint& from, const net::Endpoint& to, bool protected_by_esp) {
  return Key::of({from, to, protected_by_esp ? 1U : 0U});
}

std::optional<Content> whole_message(ByteView bytes) {
  if (starts_like_diameter(bytes) && read_be<3>(bytes, 1) == bytes.size()) return Content::diameter;
  const auto sip = starts_like_sip(bytes) ? sip::Message::parse(as_text(bytes)) : std::nullopt;
  if (sip && sip->has(sip::Header::content_length) && sip->text().size() == bytes.size()) {
    return Content::sip;
  }
  return std::nullopt;
}

}  // namespace

Streams::Streams(Listener& listener, const KeyLog& key_log)
    : listener_(listener),
      key_log_(key_log),
      streams_(24 * kMegabyte, 10min,
               [this](Stream& stream, bool crowded) { close(stream, crowded); }),
      pieces_(2 * kMegabyte, kLatestRepair, [this](const Pieces& pieces, bool crowded) {
        listener_.on_gap(crowded ? Gap::room : Gap::stream, pieces.parts.front().frame);
      }) {}

void Streams::tidy(Time now) {
  streams_.tidy(now);
  pieces_.tidy(now);
}

void Streams::finish() {
  streams_.drop_all();
  pieces_.drop_all();
}

void Streams::add_tcp(const net::TcpView& segment, std::size_t missing, const Route& route,
                      const Parts& parts) {
  using net::TcpHeader;
  const TcpHeader& header = segment.header;
  const bool esp = route.esp.has_value();
  if (!key_log_.is_given() && is_on_tls_port(route) && starts_like_tls(segment.payload)) {
    listener_.on_gap(Gap::tls, route.frame);
    return;
  }
  // What the other end acknowledges will not be sent again: the capture has missed it.
  if (const auto other = streams_.find(stream_key(route.destination, route.source, esp))) {
    while (header.has(TcpHeader::kAck) && !other->early.empty() &&
           !net::is_before(header.acknowledgment, other->early.front().sequence)) {
      skip_gap(*other);
    }
  }

  const Key key = stream_key(route.source, route.destination, esp);
  const auto stream = streams_.find_or_add(key);
  const std::uint32_t sequence = header.sequence + (header.has(TcpHeader::kSyn) ? 1 : 0);
  if (header.has(TcpHeader::kSyn)) {
    on_syn(*stream, sequence, route.time);
    const auto twin = streams_.find(stream_key(route.source, route.destination, !esp));
    if (twin && twin->first == sequence && route.time - twin->opened < kLatestCopy) {
      listener_.on_decrypted_copy();
    }
  }
  if (segment.payload.size() + missing > 0 && !header.has(TcpHeader::kRst) &&
      !stream->cutter.is_foreign()) {
    on_data(*stream, {sequence, to_bytes(segment.payload), missing, route, parts});
  }
  if (header.has(TcpHeader::kFin | TcpHeader::kRst)) stream->closed = true;

  std::size_t held = stream->cutter.weight() + stream->early.capacity() * sizeof(Segment);
  if (stream->tls) held += stream->tls->weight();
  for (const Segment& early : stream->early) held += early.bytes.size() + weight_of(early.parts);
  streams_.put(key, stream, held);
}

void Streams::on_syn(Stream& stream, std::uint32_t first, Time now) {
  if (stream.first == first && !stream.closed && now - stream.opened < kLatestCopy) return;
  close(stream, false);
  stream.first = stream.next = first;
  stream.opened = now;
  stream.cutter.begin();
}

void Streams::on_data(Stream& stream, Segment segment) {
  if (stream.next && segment.sequence - *stream.next + kFurthest > 2 * kFurthest) {
    close(stream, false);
  }
  if (!stream.next) stream.next = segment.sequence;
  const Time now = segment.route.time;
  auto place = stream.early.begin();
  for (; place != stream.early.end() && !net::is_before(segment.sequence, place->sequence);
       ++place) {
    if (place->sequence == segment.sequence && place->bytes.size() >= segment.bytes.size()) return;
  }
  // One that is a message by itself need not wait: what follows may depend on its keys.
  if (net::is_before(*stream.next, segment.sequence) && segment.missing == 0 && !stream.tls &&
      stream.cutter.has_carried_messages()) {
    if (const auto content = whole_message(segment.bytes)) {
      listener_.on_message({*content, segment.bytes, segment.route, segment.parts});
      segment.passed_on = true;
    }
  }
  stream.early.insert(place, std::move(segment));
  drain(stream);
  while (!stream.early.empty() && (stream.early.size() > kMostEarly ||
                                   now - stream.early.front().route.time > kLatestRepair)) {
    skip_gap(stream);
  }
}

void Streams::drain(Stream& stream) {
  while (!stream.early.empty() && !net::is_before(*stream.next, stream.early.front().sequence)) {
    const Segment segment = std::move(stream.early.front());
    stream.early.erase(stream.early.begin());
    const std::size_t seen = *stream.next - segment.sequence;
    const std::size_t size = segment.bytes.size() + segment.missing;
    if (seen >= size) continue;
    stream.next = static_cast<std::uint32_t>(segment.sequence + size);
    if (segment.passed_on) {
      stream.cutter.interrupt();
    } else if (seen < segment.bytes.size()) {
      feed(stream, ByteView(segment.bytes).subspan(seen), segment);
    }
    if (segment.missing == 0) continue;
    if (stream.cutter.has_carried_messages()) {
      listener_.on_gap(Gap::snap_length, segment.route.frame);
    }
    stream.interrupt();
  }
}

void Streams::feed(Stream& stream, ByteView bytes, const Segment& segment) {
  const Route& route = segment.route;
  if (!stream.tls && key_log_.is_given() && !stream.cutter.has_carried_messages() &&
      starts_like_tls(bytes) && (stream.first == segment.sequence || is_on_tls_port(route))) {
    const auto other =
        streams_.find(stream_key(route.destination, route.source, route.esp.has_value()));
    stream.tls = std::make_unique<TlsOpener>(
        key_log_, other && other->tls ? other->tls->hellos() : std::make_shared<TlsHellos>());
  }
  if (stream.tls) return stream.tls->feed(bytes, route, segment.parts, stream.cutter, listener_);
  stream.cutter.feed(bytes, route, segment.parts, listener_);
}

void Streams::skip_gap(Stream& stream) {
  const std::uint64_t frame = stream.early.front().route.frame;
  const bool protected_by_esp = stream.early.front().route.esp.has_value();
  stream.next = stream.early.front().sequence;
  stream.interrupt();
  if (stream.cutter.has_carried_messages() || protected_by_esp) {
    listener_.on_gap(Gap::stream, frame);
  }
  drain(stream);
}

void Streams::close(Stream& stream, bool crowded) {
  while (!stream.early.empty()) skip_gap(stream);
  if (const std::uint64_t frame =
          std::max(stream.cutter.unfinished(), stream.tls ? stream.tls->unfinished() : 0)) {
    listener_.on_gap(crowded ? Gap::room : Gap::stream, frame);
  }
  Stream emptied;
  std::swap(stream, emptied);
}

// RFC 9260 3.3.1. The pieces of a message have consecutive TSNs, and are joined if they come so.
void Streams::add_sctp(ByteView chunks, const Route& route, const Parts& parts) {
  constexpr std::size_t kDataHeader = 16;
  const Key key = stream_key(route.source, route.destination, false);
  while (chunks.size() >= 4) {
    const std::size_t size = read_be<2>(chunks, 2);
    if (size < 4) return;
    const ByteView chunk = chunks.first(std::min(size, chunks.size()));
    chunks = chunks.subspan(std::min((size + 3) / 4 * 4, chunks.size()));
    if (chunk[0] != 0 || chunk.size() <= kDataHeader) continue;
    const ByteView data = chunk.subspan(kDataHeader);
    const std::uint32_t tsn = read_be<4>(chunk, 4);

    std::shared_ptr<Pieces> pieces;
    if ((chunk[1] & 2) == 0) {
      pieces = pieces_.find(key);
      if (!pieces || pieces->next_tsn != tsn || pieces->parts.size() > kMostEarly) continue;
    } else if (starts_like_diameter(data) || starts_like_sip(data)) {
      const auto earlier = pieces_.find(key);
      if (earlier && net::is_before(tsn, earlier->next_tsn)) continue;
      if (earlier) listener_.on_gap(Gap::stream, earlier->parts.front().frame);
      pieces = std::make_shared<Pieces>();
    } else {
      continue;
    }
    pieces_.erase(key);
    append(pieces->bytes, data);
    pieces->parts.insert(pieces->parts.end(), parts.begin(), parts.end());
    pieces->next_tsn = tsn + 1;
    if (chunk.size() < size) {
      listener_.on_gap(Gap::snap_length, route.frame);
    } else if ((chunk[1] & 1) == 0) {
      pieces_.put(key, pieces, pieces->bytes.capacity() + weight_of(pieces->parts));
    } else {
      const Content content = pieces->bytes[0] == 1 ? Content::diameter : Content::sip;
      listener_.on_message({content, pieces->bytes, route, pieces->parts});
    }
  }
}

}  // namespace imsreg::capture
