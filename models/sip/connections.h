#pragma once

#include <functional>
#include <list>
#include <map>
#include <optional>
#include <string>

#include "models/sip/framer.h"
#include "models/sip/transport.h"

namespace imsreg::sip {

inline constexpr std::string_view kPing = "\r\n\r\n";

// An element's TCP connections for SIP: reuse (RFC 3261 18), framing, the wait for a connection to
// open, and CRLF keep-alives (RFC 5626 4.4.1).
class Connections {
 public:
  struct Ends {
    net::Endpoint local;  // All zero for a clear connection that this element opened.
    net::Endpoint remote;
    std::uint32_t sa = 0;  // The number of the set that protects it; 0 in clear.
  };
  struct Arrival {
    Ends ends;
    std::optional<Message> message;  // Absent for a ping, which has been answered, or a pong.
  };
  // Whether a CRLF that arrives is a pong, or half a ping.
  enum class Role : std::uint8_t { client, server };
  // The peer closed it, it broke, or it was idle. It is gone already.
  using OnLost = std::function<void(StreamId stream, const Ends& ends)>;

  Connections(Host& host, Role role, OnLost on_lost)
      : host_(host), role_(role), on_lost_(std::move(on_lost)) {}

  [[nodiscard]] bool has(StreamId stream) const { return connections_.contains(stream); }
  [[nodiscard]] bool is_protected(StreamId stream) const {
    return has(stream) && connections_.at(stream).ends.sa != 0;
  }
  // StreamId::none if there is none.
  [[nodiscard]] StreamId find(std::uint16_t local_port, const net::Endpoint& remote) const;
  // The connection with these ends, which is opened if need be.
  StreamId reach(const Ends& ends);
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
  };

  Connection& add(StreamId stream, const Ends& ends);
  std::optional<Ends> remove(StreamId stream);
  bool on_crlf(StreamId stream, Connection& connection);
  void note_use(StreamId stream, Connection& connection);
  void lose(StreamId stream);

  Host& host_;
  Role role_;
  OnLost on_lost_;
  std::map<StreamId, Connection> connections_;
  std::map<std::pair<std::uint16_t, net::Endpoint>, StreamId> by_ends_;
};

}  // namespace imsreg::sip
