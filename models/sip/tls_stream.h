#pragma once

#include <cstdint>
#include <string_view>

#include "models/host/host.h"
#include "models/sip/framer.h"
#include "models/tls/session.h"

namespace imsreg::sip {

// TLS on one TCP connection: it sends and reports the handshake and the alerts, and puts messages
// into records and takes them out. It never closes the connection itself.
class TlsStream {
 public:
  enum class Progress : std::uint8_t {
    none,  // It needs more bytes.
    some,
    up,
    over,  // It has reported why.
  };

  // A client, and a server.
  TlsStream(Host& host, StreamId stream, const net::Endpoint& remote, std::string_view server_name);
  TlsStream(Host& host, StreamId stream, const net::Endpoint& remote, tls::Identity& identity);

  [[nodiscard]] bool is_up() const { return session_.state() == tls::Session::State::up; }
  [[nodiscard]] ByteView session_id() const { return session_.keys().session_id; }

  // TCP is open. `on_timeout` is called if the handshake takes too long.
  void begin(Callback on_timeout);
  void append(ByteView data) { imsreg::append(input_, data); }
  // Reads one record, whose application data goes to `framer`.
  Progress read(Framer& framer);
  // Only while it is up.
  void write(Label label, ByteView message);

  // Sends close_notify. `on_timeout` is called if the peer's is long in coming.
  void close(Callback on_timeout);
  // After close(): true once the peer has answered.
  bool read_farewell();
  // Tells a viewer that the session is gone.
  void show_end();

 private:
  void note_flight(ByteView flight);
  void send_flight(ByteView flight);
  void report_failure();
  void show(TlsShown::Stage stage);

  Host& host_;
  StreamId stream_;
  net::Endpoint remote_;
  tls::Session session_;
  Bytes input_;
  Bytes flight_;  // As much of the peer's as has been read.
  Timer timer_;
};

}  // namespace imsreg::sip
