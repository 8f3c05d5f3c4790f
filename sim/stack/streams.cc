#include "sim/stack/streams.h"

#include <ns3/boolean.h>
#include <ns3/inet-socket-address.h>
#include <ns3/ipv4-interface.h>
#include <ns3/tcp-congestion-ops.h>
#include <ns3/tcp-recovery-ops.h>
#include <ns3/tcp-tx-buffer.h>
#include <ns3/uinteger.h>

#include <algorithm>
#include <utility>

#include "sim/assembly/causes.h"
#include "sim/stack/compat.h"
#include "sim/stack/tags.h"
#include "sim/stack/tcp_control.h"

// ns-3's callbacks must take their Ptr arguments by value.
// NOLINTBEGIN(performance-unnecessary-value-param)
namespace imsreg::sim::stack {
namespace {

using ns3::MakeCallback;
using ns3::Ptr;

constexpr std::uint32_t kHeaders = 20 + 20 + 12;  // IPv4, TCP and its timestamps.
constexpr std::uint32_t kSendBuffer = 1U << 30;
constexpr Duration kFirstTimeout = 1s;
// How long a closing connection may take. ns-3 would repeat an unanswered FIN for ever.
constexpr Duration kLinger = 10s;

}  // namespace

Streams::Streams(ElementHost& host, const Ptr<ns3::TcpL4Protocol>& tcp) : host_(host), tcp_(tcp) {}

// An accepted socket inherits all this from its listener.
Ptr<ns3::TcpSocketBase> Streams::make_socket() {
  const auto socket = ns3::StaticCast<ns3::TcpSocketBase>(
      tcp_->CreateSocket(ns3::TcpNewReno::GetTypeId(), ns3::TcpClassicRecovery::GetTypeId()));
  socket->SetAttribute("SegmentSize",
                       ns3::UintegerValue(host_.context().topology.core_mtu() - kHeaders));
  socket->SetAttribute("SndBufSize", ns3::UintegerValue(kSendBuffer));
  socket->SetAttribute("TcpNoDelay", ns3::BooleanValue(true));
  socket->SetAttribute("ConnTimeout", ns3::TimeValue(to_ns3(kFirstTimeout)));
  socket->TraceConnectWithoutContext("Tx", MakeCallback(&Streams::on_segment_out, this));
  return socket;
}

Streams::Stream& Streams::add(const Socket& socket, const net::Endpoint& remote, State state) {
  const auto id = static_cast<StreamId>(++last_id_);
  Stream& stream =
      streams_.emplace(id, Stream{id, ns3::StaticCast<ns3::TcpSocketBase>(socket), remote, state})
          .first->second;
  by_socket_[ns3::PeekPointer(socket)] = &stream;
  const auto ended = MakeCallback(&Streams::on_ended, this);
  socket->SetConnectCallback(MakeCallback(&Streams::on_connected, this), ended);
  socket->SetCloseCallbacks(ended, ended);
  socket->SetRecvCallback(MakeCallback(&Streams::on_readable, this));
  socket->SetSendCallback(MakeCallback(&Streams::on_writable, this));
  socket->SetDataSentCallback(MakeCallback(&Streams::on_writable, this));
  return stream;
}

Streams::Stream* Streams::find(const ns3::Socket* socket) {
  const auto found = by_socket_.find(socket);
  return found == by_socket_.end() ? nullptr : found->second;
}

void Streams::listen(std::uint16_t port) {
  const auto socket = make_socket();
  if (socket->Bind(ns3::InetSocketAddress(port)) != 0) return;  // It is listening already.
  socket->Listen();
  socket->SetAcceptCallback(MakeCallback(&Streams::on_request, this),
                            MakeCallback(&Streams::on_accepted, this));
  socket->TraceConnectWithoutContext("Rx", MakeCallback(&Streams::on_segment_in, this));
  listeners_.push_back(socket);
}

StreamId Streams::connect(const net::Endpoint& remote) {
  Stream& stream = add(make_socket(), remote, State::connecting);
  if (remote.address.is_v6() ||
      stream.socket->Connect(ns3::InetSocketAddress(to_ns3(remote.address), remote.port)) != 0) {
    stream.timer.start(host_, Duration::zero(), [this, &stream] { on_ended(stream.socket); });
  }
  return stream.id;
}

// ns-3 sets up an accepted socket in a later event, and crashes on a second SYN before that.
bool Streams::on_request(Socket /*listener*/, const ns3::Address& from) {
  if (std::exchange(requests_at_, host_.now()) != host_.now()) requests_.clear();
  if (std::find(requests_.begin(), requests_.end(), from) != requests_.end()) return false;
  requests_.push_back(from);
  return true;
}

void Streams::on_accepted(Socket socket, const ns3::Address& from) {
  const auto remote = ns3::InetSocketAddress::ConvertFrom(from);
  const Stream& stream = add(socket, {from_ns3(remote.GetIpv4()), remote.GetPort()}, State::open);
  host_.deliver_open(stream.id, stream.remote);
}

void Streams::on_connected(Socket socket) {
  Stream* stream = find(ns3::PeekPointer(socket));
  if (stream == nullptr || stream->state != State::connecting) return;
  stream->state = State::open;
  host_.deliver_open(stream->id, stream->remote);
}

void Streams::write(StreamId id, ByteView message, const Envelope& envelope, const Damage& damage) {
  const auto found = streams_.find(id);
  if (found == streams_.end() || found->second.state != State::open) {
    return host_.drop(envelope, drops::kNoConnection);
  }
  if (message.empty()) return;
  const auto bytes = to_packet(message);
  mark_bytes(*bytes, envelope);
  found->second.unsent.push_back({bytes, envelope, damage});
  pump(found->second);
}

// The socket gets a message only when the one before has left. So no new segment mixes two: a fault
// hits its own message alone, and a capture without some UEs' segments can still be dissected.
void Streams::pump(Stream& stream) {
  if (stream.state != State::open && stream.state != State::closing) return;
  if (!stream.unsent.empty()) {
    Ptr<ns3::Packet>& bytes = stream.unsent.front().bytes;
    if (bytes && stream.socket->Send(bytes, 0) >= 0) bytes = nullptr;
  } else if (stream.state == State::closing && stream.socket->GetTxBuffer()->Size() == 0) {
    stream.state = State::closed;
    stream.socket->Close();
  }
}

void Streams::on_writable(Socket socket, std::uint32_t /*bytes*/) {
  if (Stream* stream = find(ns3::PeekPointer(socket))) pump(*stream);
}

void Streams::on_segment_out(Ptr<const ns3::Packet> payload, const ns3::TcpHeader& header,
                             Ptr<const ns3::TcpSocketBase> socket) {
  Stream* stream = find(ns3::PeekPointer(socket));
  if (stream == nullptr) return;
  const std::vector<MarkedBytes> marked = marked_bytes(*payload);
  if (marked.empty()) {
    // A bare ACK belongs with what it acknowledges.
    const Subject ue =
        header.GetFlags() == ns3::TcpHeader::ACK ? stream->last_received : Subject::none;
    return set_envelope(
        *payload, {ue, host_.id(), host_.context().directory.peer(stream->remote.address, ue)});
  }
  set_envelope(*payload, marked.front().envelope);
  const ns3::SequenceNumber32 end =
      header.GetSequenceNumber() + static_cast<std::int32_t>(payload->GetSize());
  if (end <= stream->sent_up_to || stream->unsent.empty()) return;
  stream->sent_up_to = end;
  set_damage(*payload, stream->unsent.front().damage);
  if (end == socket->GetTxBuffer()->TailSequence()) stream->unsent.pop_front();
}

void Streams::on_readable(Socket socket) {
  Stream* stream = find(ns3::PeekPointer(socket));
  const Ptr<ns3::Packet> data = socket->Recv();
  if (stream == nullptr || !data || data->GetSize() == 0) return;
  const Bytes bytes = bytes_of(*data);
  std::vector<MarkedBytes> pieces = marked_bytes(*data);
  if (pieces.empty() || pieces.back().end < bytes.size()) {  // The peer is not one of ours.
    pieces.push_back({data->GetSize(), {.sender = host_.id()}});
  }
  std::uint32_t begin = 0;
  for (const MarkedBytes& piece : pieces) {
    stream->last_received = piece.envelope.subject;
    if (stream->is_heard()) {
      host_.deliver_data(stream->id, Bytes(bytes.begin() + begin, bytes.begin() + piece.end),
                         piece.envelope);
    } else {
      host_.drop(piece.envelope, drops::kNoConnection);
    }
    begin = piece.end;
  }
}

void Streams::on_segment_in(Ptr<const ns3::Packet> /*payload*/, const ns3::TcpHeader& header,
                            Ptr<const ns3::TcpSocketBase> socket) {
  for (const auto& listener : listeners_) {
    if (ns3::PeekPointer(listener) != ns3::PeekPointer(socket)) continue;
    if ((header.GetFlags() & ns3::TcpHeader::SYN) == 0) stray_ = header;
  }
}

// ns-3's listener ignores a segment of a connection that is gone, and the peer would never learn.
ns3::IpL4Protocol::RxStatus Streams::receive(const Ptr<ns3::Packet>& segment,
                                             const ns3::Ipv4Header& ip,
                                             const Ptr<ns3::Ipv4Interface>& interface) {
  const auto status = tcp_->Receive(segment, ip, interface);
  const auto stray = std::exchange(stray_, std::nullopt);
  if (!stray) return status;
  // One that has yet to see a SYN also starts to probe a zero window, and would crash doing so.
  for (const auto& listener : listeners_) TcpControl::stop_timers(*listener);
  if ((stray->GetFlags() & (ns3::TcpHeader::ACK | ns3::TcpHeader::RST)) == ns3::TcpHeader::ACK) {
    ns3::TcpHeader reset;
    reset.SetFlags(ns3::TcpHeader::RST);
    reset.SetSequenceNumber(stray->GetAckNumber());
    reset.SetSourcePort(stray->GetDestinationPort());
    reset.SetDestinationPort(stray->GetSourcePort());
    tcp_->SendPacket(ns3::Create<ns3::Packet>(), reset, ip.GetDestination(), ip.GetSource());
  }
  return ns3::IpL4Protocol::RX_ENDPOINT_CLOSED;
}

void Streams::give_up(Stream& stream, State state) {
  stream.state = state;
  for (const Message& message : std::exchange(stream.unsent, {})) {
    host_.drop(message.envelope, drops::kNoConnection);
  }
}

// The socket is closed in an event of its own, and kept after that: ns-3 goes on using a socket
// after it has called back, and in events that do not hold it.
void Streams::linger(Stream& stream) {
  stream.timer.start(host_, Duration::zero(), [this, &stream] {
    pump(stream);
    stream.timer.start(host_, kLinger, [this, &stream] {
      give_up(stream, State::closed);
      TcpControl::abort(*stream.socket);
      stream.timer.start(host_, 1ns, [this, &stream] {
        by_socket_.erase(ns3::PeekPointer(stream.socket));
        streams_.erase(StreamId(stream.id));
      });
    });
  });
}

void Streams::close(StreamId id) {
  const auto found = streams_.find(id);
  if (found == streams_.end() || !found->second.is_heard()) return;
  found->second.state = State::closing;
  linger(found->second);
}

void Streams::on_ended(Socket socket) {
  Stream* stream = find(ns3::PeekPointer(socket));
  if (stream == nullptr || !stream->is_heard()) return;
  give_up(*stream, State::closing);
  linger(*stream);
  host_.deliver_closed(stream->id);
}

void Streams::reset_all() {
  for (auto& [id, stream] : streams_) {
    give_up(stream, State::reset_owed);
    stream.timer.stop();
    TcpControl::stop_timers(*stream.socket);
  }
  resume_all();
}

// A node that restarts while it is down sends its RSTs when it is up again.
void Streams::resume_all() {
  if (host_.is_down()) return;
  for (auto& [id, stream] : streams_) {
    if (stream.state == State::reset_owed) {
      stream.state = State::closed;
      TcpControl::abort(*stream.socket);
      linger(stream);
    } else {
      TcpControl::retry(*stream.socket);
    }
  }
}

}  // namespace imsreg::sim::stack
// NOLINTEND(performance-unnecessary-value-param)
