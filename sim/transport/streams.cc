#include "sim/transport/streams.h"

#include <algorithm>
#include <utility>

#include "models/net/ip.h"
#include "sim/assembly/causes.h"

namespace imsreg::sim::transport {
namespace {

constexpr std::uint16_t kFirstDynamicPort = 49152;
constexpr std::size_t kHeaderWithTimestamps = net::kTcpHeaderSize + 12;
// The most that any suite and mode adds besides the tunnel's IP header: UDP, the SPI and sequence
// number, the IV, padding, the trailer and the ICV.
constexpr std::size_t kEspOverhead = 8 + 8 + 16 + 15 + 2 + 16;
// How long a closing connection may take. ns-3 would repeat an unanswered FIN for ever.
constexpr Duration kLinger = 10s;

// RFC 793 3.3's clock, which tells one connection from the next between the same ends. ns-3 itself
// always starts at 0, and compares with variables that do, so the numbers stay low.
std::uint32_t initial_sequence_number(Time now) {
  return static_cast<std::uint32_t>(now / 4us % (1 << 30));
}

}  // namespace

Streams::Streams(SocketHost& host) : host_(host), last_port_(kFirstDynamicPort) {}

Streams::Stream* Streams::find(StreamId id) {
  const auto found = streams_.find(id);
  return found == streams_.end() ? nullptr : &found->second;
}

Streams::Stream* Streams::find(const Ends& ends) {
  const auto found = by_ends_.find(ends);
  return found == by_ends_.end() ? nullptr : found->second;
}

net::Endpoint Streams::local_endpoint(StreamId id) const {
  if (const auto found = streams_.find(id); found != streams_.end()) {
    return found->second.ends.local;
  }
  const auto listener = protected_listeners_.find(id);
  return listener == protected_listeners_.end() ? net::Endpoint{} : listener->second;
}

Subject Streams::ue_on(StreamId id) const {
  const auto found = streams_.find(id);
  return found == streams_.end() ? Subject::none : found->second.own.subject;
}

// With a UE, TCP tries for longer than the 128 s of Timer F, so that it is SIP that gives up.
Connection::Settings Streams::settings_for(const Stream& stream) const {
  const Context& context = host_.context();
  const bool with_ue = stream.own.subject != Subject::none;
  const std::size_t mtu = with_ue ? context.directory.group(ue_of(stream.own.subject)).link.mtu
                                  : context.topology.core_mtu();
  const std::size_t ip =
      stream.ends.local.address.is_v6() ? net::kIpv6HeaderSize : net::kIpv4HeaderSize;
  const std::size_t esp = stream.ends.is_protected ? ip + kEspOverhead : 0;
  return {.ends = stream.ends,
          .first_sequence = initial_sequence_number(host_.now()),
          .segment_size = static_cast<std::uint32_t>(mtu - ip - esp - kHeaderWithTimestamps),
          .syns = with_ue && stream.state == State::connecting ? 8U : 6U,
          .retransmissions = with_ue ? 7U : 6U};
}

Streams::Stream& Streams::add(const Ends& ends, State state, const Envelope& own) {
  const auto id = static_cast<StreamId>(++last_id_);
  Stream& stream = streams_.emplace(id, Stream{id, ends, state, own, own}).first->second;
  by_ends_.emplace(ends, &stream);
  const auto on_segment = [this, &stream](Segment segment) {
    on_segment_out(stream, std::move(segment));
  };
  const auto on_failure = [this, &stream] {
    stream.timer.start(host_, Duration::zero(), [this, &stream] { end(stream); });
  };
  stream.tcp = host_.new_connection(settings_for(stream), {on_segment, on_failure});
  return stream;
}

void Streams::listen(std::uint16_t port) {
  if (std::count(ports_.begin(), ports_.end(), port) == 0) ports_.push_back(port);
}

StreamId Streams::listen_protected(const net::Endpoint& local) {
  const auto id = static_cast<StreamId>(++last_id_);
  protected_listeners_.emplace(id, local);
  return id;
}

StreamId Streams::connect(const net::Address& local, const net::Endpoint& remote) {
  Ends ends{false, remote, {local}};
  for (int tries = kFirstDynamicPort; tries <= UINT16_MAX; ++tries) {
    if (++last_port_ == 0) last_port_ = kFirstDynamicPort;
    ends.local.port = last_port_;
    if (find(ends) == nullptr) break;
  }
  return connect(ends);
}

StreamId Streams::connect(const Ends& ends) {
  // One that is only closing makes way. The new SYN ends it at the peer too.
  if (Stream* old = find(ends); old != nullptr && !old->is_heard()) remove(*old);
  const bool possible =
      find(ends) == nullptr && ends.local.address.is_v6() == ends.remote.address.is_v6();

  const auto peer = host_.context().directory.peer(ends.remote.address, host_.subject());
  Subject ue = subject_of(host_.id());
  if (ue == Subject::none && peer) ue = subject_of(*peer);
  if (ue == Subject::none && !peer && ends.is_protected) ue = host_.subject();
  Stream& stream =
      add(ends, State::connecting,
          {ue, host_.id(), peer, std::nullopt, host_.purpose_of_connecting(ue != Subject::none)});
  if (possible) {
    stream.tcp->connect();
  } else {
    stream.timer.start(host_, Duration::zero(), [this, &stream] { end(stream); });
  }
  return stream.id;
}

void Streams::write(StreamId id, ByteView message, const Envelope& envelope, const Damage& damage) {
  Stream* stream = find(id);
  if (stream == nullptr || stream->state != State::open) {
    return host_.drop(envelope, drops::kNoConnection);
  }
  if (message.empty()) return;
  stream->unsent.push_back({to_bytes(message), message.size(), envelope, damage});
  pump(*stream);
}

// TCP gets a message only when the one before has left. So no new segment mixes two: a fault hits
// its own message alone, and a capture without some UEs' segments can still be dissected.
void Streams::pump(Stream& stream) {
  if (stream.state != State::open && stream.state != State::closing) return;
  while (!stream.unsent.empty() && !stream.unsent.front().bytes.empty()) {
    Message& next = stream.unsent.front();
    stream.tcp->send({std::exchange(next.bytes, {}), next.envelope});
  }
  if (stream.state == State::closing && stream.tcp->all_acknowledged()) {
    stream.state = State::closed;
    stream.tcp->close();
  }
}

void Streams::on_segment_out(Stream& stream, Segment segment) {
  if (segment.marks.empty()) {
    const Envelope& envelope =
        segment.header.flags == net::TcpHeader::kAck ? stream.ack : stream.own;
    return host_.send_segment(stream.ends, std::move(segment), envelope, {});
  }
  const Envelope envelope = segment.marks.front().envelope;
  const std::uint32_t sent = stream.sent_up_to.value_or(segment.header.sequence);
  const std::uint32_t end = segment.header.sequence + segment.payload_size;
  Damage damage;
  if (net::is_before(sent, end) && !stream.unsent.empty()) {
    stream.sent_up_to = end;
    stream.own.purpose = envelope.purpose;
    Message& message = stream.unsent.front();
    damage = message.damage;
    message.left -= end - sent;
    if (message.left == 0) stream.unsent.pop_front();
  }
  host_.send_segment(stream.ends, std::move(segment), envelope, damage);
}

void Streams::send(const Reset& reset) {
  host_.send_segment(reset.ends, write_segment(reset.ends, reset.header), reset.envelope, {});
}

void Streams::close(StreamId id) {
  protected_listeners_.erase(id);
  Stream* stream = find(id);
  if (stream == nullptr) return;
  if (stream->state == State::connecting) remove(*stream);
  if (stream->state == State::open) begin_closing(*stream);
}

void Streams::begin_closing(Stream& stream) {
  stream.state = State::closing;
  stream.timer.start(host_, kLinger, [this, &stream] {
    if (const auto header = stream.tcp->reset()) send({stream.ends, *header, stream.own});
    remove(stream);
  });
  pump(stream);
}

void Streams::forget(StreamId id) {
  protected_listeners_.erase(id);
  if (Stream* stream = find(id)) remove(*stream);
}

void Streams::drop_unsent(Stream& stream) {
  for (const Message& message : std::exchange(stream.unsent, {})) {
    host_.drop(message.envelope, drops::kNoConnection);
  }
}

void Streams::remove(Stream& stream) {
  drop_unsent(stream);
  stream.state = State::gone;
  stream.timer.stop();
  stream.tcp->stop();
  if (find(stream.ends) == &stream) by_ends_.erase(stream.ends);
  removed_.push_back(streams_.extract(stream.id));
  sweeper_.start(host_, 1ns, [this] { removed_.clear(); });
}

void Streams::end(Stream& stream) {
  const bool heard = stream.is_heard();
  remove(stream);
  if (heard) host_.deliver_closed(stream.id, stream.own.subject);
}

void Streams::forget_all() {
  while (!streams_.empty()) remove(streams_.begin()->second);
}

// A core node that restarts while it is down sends its RSTs when it is up again.
void Streams::reset_all() {
  for (const auto& [id, stream] : streams_) {
    const auto header = stream.ends.is_protected ? std::nullopt : stream.tcp->reset();
    if (header) resets_owed_.push_back({stream.ends, *header, stream.own});
  }
  forget_all();
  if (host_.is_down() && is_core(host_.id().role)) return;
  for (const Reset& reset : std::exchange(resets_owed_, {})) send(reset);
}

void Streams::resume_all() {
  if (host_.is_down()) return;
  for (const Reset& reset : std::exchange(resets_owed_, {})) send(reset);
  for (auto& [id, stream] : streams_) {
    if (stream.own.subject == Subject::none) stream.tcp->retry();
  }
}

}  // namespace imsreg::sim::transport
