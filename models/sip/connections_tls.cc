// The part of Connections that starts and ends TLS.
#include <utility>

#include "models/sip/connections.h"

namespace imsreg::sip {

Connections::Tls& Connections::tls() {
  if (!tls_) tls_ = std::make_unique<Tls>();
  return *tls_;
}

void Connections::set_on_tls_up(OnTlsUp on_up) { tls().on_up = std::move(on_up); }

// TS 33.203 O.2.2.
StreamId Connections::connect_tls(const net::Endpoint& remote, std::string_view server_name) {
  tls();
  const StreamId stream = host_.connect(remote);
  add(stream, {host_.local_endpoint(stream), remote, 0, true}).tls =
      std::make_unique<TlsStream>(host_, stream, remote, server_name);
  return stream;
}

void Connections::listen_tls(std::uint16_t port, std::string_view own_name,
                             tls::Certificate certificate) {
  tls().port = port;
  tls_->identity.emplace(own_name, certificate, host_.random("tls certificate"));
  host_.listen(port);
}

std::string Connections::tls_session_id(StreamId stream) const {
  if (!is_tls(stream) || !is_up(stream)) return {};
  return to_hex(connections_.at(stream).tls->session_id());
}

void Connections::begin_handshake(StreamId stream, Connection& connection) {
  connection.tls->begin([this, stream] {
    host_.report(Step{"tls_failed",
                      {"TS 33.203 O.4.2", "TLS has failed, so the connection is closed"},
                      "the handshake was never completed"});
    host_.close(stream);
    lose(stream);
  });
}

// False if there was none to read.
bool Connections::read_record(StreamId stream) {
  if (!is_tls(stream)) return false;
  Connection& connection = connections_.at(stream);
  const TlsStream::Progress progress = connection.tls->read(connection.framer);
  if (progress == TlsStream::Progress::up) {
    release(stream, connection);
    if (tls_->on_up) tls_->on_up(stream, Ends(connection.ends));
  } else if (progress == TlsStream::Progress::over) {
    host_.close(stream);
    lose(stream);
  }
  return progress != TlsStream::Progress::none;
}

// TCP stays open for the answer to a close_notify. The caller removes the connection.
void Connections::hang_up(StreamId stream) {
  std::unique_ptr<TlsStream>& session = connections_.at(stream).tls;
  if (!session || !session->is_up()) return host_.close(stream);
  session->show_end();
  session->close([this, stream] { end_closing(stream); });
  if (session->read_farewell()) return host_.close(stream);
  tls_->closing.emplace(stream, std::move(session));
}

void Connections::end_closing(StreamId stream) {
  tls_->closing.erase(stream);
  host_.close(stream);
}

}  // namespace imsreg::sip
