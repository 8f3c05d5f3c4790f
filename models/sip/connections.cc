#include "models/sip/connections.h"

#include <utility>

#include "models/host/timer_names.h"

namespace imsreg::sip {
namespace {

constexpr std::string_view kPong = "\r\n";

}  // namespace

StreamId Connections::find(std::uint16_t local_port, const net::Endpoint& remote) const {
  const auto found = by_ends_.find({local_port, remote});
  return found == by_ends_.end() ? StreamId::none : found->second;
}

// RFC 3261 18.1.1.
StreamId Connections::reach(const Ends& ends) {
  StreamId stream = find(ends.local.port, ends.remote);
  if (stream != StreamId::none) return stream;
  stream =
      ends.sa != 0 ? host_.connect_protected(ends.local, ends.remote) : host_.connect(ends.remote);
  add(stream, ends);
  return stream;
}

Connections::Connection& Connections::add(StreamId stream, const Ends& ends) {
  by_ends_[{ends.local.port, ends.remote}] = stream;
  return connections_.emplace(stream, Connection{ends}).first->second;
}

void Connections::send(StreamId stream, Label label, std::string_view text) {
  Connection& connection = connections_.at(stream);
  label.peer = connection.ends.remote.address;
  label.sa = connection.ends.sa;
  note_use(stream, connection);
  if (connection.open) {
    write(stream, connection, label, text);
  } else {
    connection.waiting.push_back(
        {label, std::string(label.method), std::string(text), host_.subject()});
  }
}

void Connections::write(StreamId stream, Connection& connection, const Label& label,
                        std::string_view text) {
  if (connection.tls) return connection.tls->write(label, as_bytes(text));
  host_.write(stream, label, as_bytes(text));
}

void Connections::close_when_idle(StreamId stream, Duration idle) {
  Connection& connection = connections_.at(stream);
  connection.idle = idle;
  connection.idle_timer.stop();
  note_use(stream, connection);
}

void Connections::note_use(StreamId stream, Connection& connection) {
  if (connection.idle == Duration::zero()) return;
  connection.idle_timer.start(host_, timer_names::kIdleConnection, connection.idle, [this, stream] {
    host_.report(Step{"connection_closed", {"RFC 3261 18", "the TCP connection has been idle"}});
    hang_up(stream);
    lose(stream);
  });
}

void Connections::on_open(StreamId stream, const net::Endpoint& remote, std::uint32_t sa) {
  Connection& connection = has(stream) ? connections_.at(stream)
                                       : add(stream, {host_.local_endpoint(stream), remote, sa});
  if (!connection.tls && tls_ && tls_->identity && sa == 0 &&
      connection.ends.local.port == tls_->port) {
    connection.ends.tls = true;
    connection.tls = std::make_unique<TlsStream>(host_, stream, remote, *tls_->identity);
  }
  if (connection.tls) return begin_handshake(stream, connection);
  release(stream, connection);
}

void Connections::release(StreamId stream, Connection& connection) {
  connection.open = true;
  for (Waiting& message : std::exchange(connection.waiting, {})) {
    const SubjectScope scope(host_, message.subject);
    message.label.method = message.method;
    write(stream, connection, message.label, message.text);
  }
}

void Connections::on_data(StreamId stream, ByteView data) {
  const auto found = connections_.find(stream);
  if (found == connections_.end()) {
    if (!tls_ || !tls_->closing.contains(stream)) return;
    TlsStream& closing = *tls_->closing.at(stream);
    closing.append(data);
    if (closing.read_farewell()) end_closing(stream);
    return;
  }
  if (found->second.tls) {
    found->second.tls->append(data);
  } else {
    found->second.framer.append(as_text(data));
  }
  note_use(stream, found->second);
}

// A record is read only when the messages before it have been dealt with, as it may end the
// session.
std::optional<Connections::Arrival> Connections::next(StreamId stream) {
  for (;;) {
    std::optional<Arrival> arrival = next_in_clear(stream);
    if (arrival || !tls_ || !read_record(stream)) return arrival;
  }
}

std::optional<Connections::Arrival> Connections::next_in_clear(StreamId stream) {
  const auto found = connections_.find(stream);
  if (found == connections_.end()) return std::nullopt;
  Connection& connection = found->second;
  while (const auto frame = connection.framer.next()) {
    if (frame->kind == Framer::Frame::Kind::broken) {
      host_.report(Dropped{DropReason::malformed,
                           {"RFC 3261 18.3",
                            "nothing says where this message ends, so the "
                            "connection is closed"}});
      hang_up(stream);
      lose(stream);
      break;
    }
    if (frame->kind == Framer::Frame::Kind::crlf) {
      if (on_crlf(stream, connection)) return Arrival{connection.ends};
      continue;
    }
    connection.half_a_ping = false;
    if (auto message = read_message(host_, as_bytes(frame->text))) {
      return Arrival{connection.ends, std::move(message)};
    }
  }
  return std::nullopt;
}

// RFC 5626 4.4.1 and 5.4. True if this CRLF completes a ping or is a pong.
bool Connections::on_crlf(StreamId stream, Connection& connection) {
  const bool server = role_ == Role::server;
  connection.half_a_ping = server && !connection.half_a_ping;
  if (connection.half_a_ping) return false;
  host_.report(Received{{Protocol::crlf, server ? "ping" : "pong", 0,
                         connection.ends.remote.address, connection.ends.sa},
                        as_bytes(server ? kPing : kPong)});
  if (server) send(stream, {Protocol::crlf, "pong"}, kPong);
  return true;
}

void Connections::on_closed(StreamId stream) {
  if (tls_) tls_->closing.erase(stream);
  lose(stream);
}

void Connections::lose(StreamId stream) {
  if (const auto ends = remove(stream)) on_lost_(stream, *ends);
}

void Connections::close(StreamId stream) {
  if (!has(stream)) return;
  hang_up(stream);
  remove(stream);
}

void Connections::forget(StreamId stream) {
  if (remove(stream)) host_.forget(stream);
}

std::optional<Connections::Ends> Connections::remove(StreamId stream) {
  const auto node = connections_.extract(stream);
  if (!node) return std::nullopt;
  const Ends& ends = node.mapped().ends;
  if (node.mapped().tls) node.mapped().tls->show_end();
  if (find(ends.local.port, ends.remote) == stream) by_ends_.erase({ends.local.port, ends.remote});
  for (const Waiting& message : node.mapped().waiting) {
    const SubjectScope scope(host_, message.subject);
    Label label = message.label;
    label.method = message.method;
    discard(host_, label, DropReason::no_route,
            {"RFC 3261 18.4",
             ends.tls ? "its TLS connection never came up" : "its TCP connection never opened"});
  }
  return ends;
}

void Connections::clear() {
  for (auto& [stream, connection] : connections_) {
    if (connection.tls) connection.tls->show_end();
  }
  if (tls_) tls_->closing.clear();
  connections_.clear();
  by_ends_.clear();
}

}  // namespace imsreg::sip
