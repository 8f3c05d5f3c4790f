#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "models/sip/framer.h"
#include "models/sip/tls_stream.h"
#include "models/sip/transport.h"

namespace imsreg::sip {

inline constexpr std::string_view kPing = "\r\n\r\n";
inline constexpr std::uint16_t kTlsPort = 5061;

// An element's TCP connections for SIP: reuse (RFC 3261 18), framing, the wait for a connection to
// open, CRLF keep-alives (RFC 5626 4.4.1), and TLS (TS 33.203 annex O).
class Connections {
 public:
  struct Ends {
    net::Endpoint local;  // All zero for a clear connection that this element opened.
    net::Endpoint remote;
    std::uint32_t sa = 0;  // The number of the set that protects it; 0 in clear.
    bool tls = false;
  };
  struct Arrival {
    Ends ends;
    std::optional<Message> message;  // Absent for a ping, which has been answered, or a pong.
  };
  // Whether a CRLF that arrives is a pong, or half a ping.
  enum class Role : std::uint8_t { client, server };
  // The peer closed it, it broke, it was idle, or its TLS failed. It is gone already.
  using OnLost = std::function<void(StreamId stream, const Ends& ends)>;
  // The handshake is complete, and what waited for it has left.
  using OnTlsUp = std::function<void(StreamId stream, const Ends& ends)>;

  Connections(Host& host, Role role, OnLost on_lost)
      : host_(host), role_(role), on_lost_(std::move(on_lost)) {}

  [[nodiscard]] bool has(StreamId stream) const { return connections_.contains(stream); }
  [[nodiscard]] bool is_protected(StreamId stream) const {
    return has(stream) && connections_.at(stream).ends.sa != 0;
  }
  [[nodiscard]] bool is_tls(StreamId stream) const {
    return has(stream) && connections_.at(stream).ends.tls;
  }
  // Whether what is sent now leaves at once: it is open, and any handshake is complete.
  [[nodiscard]] bool is_up(StreamId stream) const {
    return has(stream) && connections_.at(stream).open;
  }
  // In hex. Empty unless TLS is up.
  [[nodiscard]] std::string tls_session_id(StreamId stream) const;
  // StreamId::none if there is none.
  [[nodiscard]] StreamId find(std::uint16_t local_port, const net::Endpoint& remote) const;
  // The connection with these ends, which is opened if need be, though never with TLS.
  StreamId reach(const Ends& ends);
  // Always a new connection. The server has to prove that it is `server_name`.
  StreamId connect_tls(const net::Endpoint& remote, std::string_view server_name);
  // Whoever connects to this port gets TLS. It outlasts clear().
  void listen_tls(std::uint16_t port, std::string_view own_name, tls::Certificate certificate);
  void set_on_tls_up(OnTlsUp on_up);
  // The label gets its peer and set here.
  void send(StreamId stream, Label label, std::string_view text);
  // Zero is never.
  void close_when_idle(StreamId stream, Duration idle);

  // From the host. on_open() adopts a connection that it does not know, as an accepted one.
  void on_open(StreamId stream, const net::Endpoint& remote, std::uint32_t sa = 0);
  void on_data(StreamId stream, ByteView data);
  void on_closed(StreamId stream);
  // To be called after on_data() until it gives nothing.
  std::optional<Arrival> next(StreamId stream);

  // Neither calls back. forget() sends nothing.
  void close(StreamId stream);
  void forget(StreamId stream);
  // After a restart, when the host has reset every stream.
  void clear();

 private:
  struct Waiting {
    Label label;
    std::string method;
    std::string text;
    Subject subject;
  };
  struct Connection {
    Ends ends;
    bool open = false;
    bool half_a_ping = false;
    Framer framer;
    std::list<Waiting> waiting;
    Duration idle{};
    Timer idle_timer;
    std::unique_ptr<TlsStream> tls;
  };
  struct Tls {
    std::uint16_t port = 0;
    std::optional<tls::Identity> identity;  // If it listens.
    OnTlsUp on_up;
    std::map<StreamId, std::unique_ptr<TlsStream>> closing;  // They await the peer's close_notify.
  };

  Connection& add(StreamId stream, const Ends& ends);
  std::optional<Ends> remove(StreamId stream);
  bool on_crlf(StreamId stream, Connection& connection);
  void note_use(StreamId stream, Connection& connection);
  void lose(StreamId stream);
  void release(StreamId stream, Connection& connection);
  void write(StreamId stream, Connection& connection, const Label& label, std::string_view text);
  std::optional<Arrival> next_in_clear(StreamId stream);
  Tls& tls();
  void begin_handshake(StreamId stream, Connection& connection);
  bool read_record(StreamId stream);
  void hang_up(StreamId stream);
  void end_closing(StreamId stream);

  Host& host_;
  Role role_;
  OnLost on_lost_;
  std::map<StreamId, Connection> connections_;
  std::map<std::pair<std::uint16_t, net::Endpoint>, StreamId> by_ends_;
  std::unique_ptr<Tls> tls_;  // Made when first needed.
};

}  // namespace imsreg::sip
