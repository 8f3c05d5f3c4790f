#pragma once

#include <list>
#include <map>
#include <memory>
#include <vector>

#include "sim/transport/socket_host.h"

namespace imsreg::sim::transport {

// One element's TCP listeners and connections, in clear and inside ESP. The element is called only
// when TCP has returned, so it may do anything to any stream.
class Streams {
 public:
  explicit Streams(SocketHost& host);
  Streams(const Streams&) = delete;
  Streams& operator=(const Streams&) = delete;

  void listen(std::uint16_t port);
  StreamId listen_protected(const net::Endpoint& local);
  // In clear, from the next free port.
  StreamId connect(const net::Address& local, const net::Endpoint& remote);
  StreamId connect(const Ends& ends);
  void write(StreamId id, ByteView message, const Envelope& envelope, const Damage& damage);
  void close(StreamId id);
  void forget(StreamId id);
  [[nodiscard]] net::Endpoint local_endpoint(StreamId id) const;
  [[nodiscard]] Subject ue_on(StreamId id) const;

  // These leave the listeners.
  void forget_all();
  void reset_all();
  void resume_all();

  // False, with nothing done, for a sound segment that no connection or listener is there for.
  bool receive(const net::Address& source, const net::Address& destination, bool is_protected,
               ByteView bytes, Marks marks, const Envelope& envelope);
  // Answers such a segment with an RST.
  void refuse(const net::Address& source, const net::Address& destination, bool is_protected,
              ByteView bytes, const Envelope& envelope);

 private:
  enum class State : std::uint8_t {
    accepting,  // The element does not know of it yet.
    connecting,
    open,
    closing,  // From here on the element hears no more of it.
    closed,   // The FIN is out.
    gone,
  };

  struct Message {
    Bytes bytes;       // Empty once the connection has them.
    std::size_t left;  // How many have not yet been in a segment.
    Envelope envelope;
    Damage damage;
  };
  struct Stream {
    StreamId id;
    Ends ends;
    State state;
    // Of TCP's own segments. Its subject is the UE at either end, and its purpose the last
    // message's.
    Envelope own;
    Envelope ack;  // A bare ACK belongs with what it acknowledges.
    std::shared_ptr<Connection> tcp;
    std::list<Message> unsent;
    std::optional<std::uint32_t> sent_up_to;
    Timer timer;

    [[nodiscard]] bool is_heard() const {
      return state == State::connecting || state == State::open;
    }
  };
  struct Reset {
    Ends ends;
    net::TcpHeader header;
    Envelope envelope;
  };
  using ById = std::map<StreamId, Stream>;

  Stream* find(StreamId id);
  Stream* find(const Ends& ends);
  Stream& add(const Ends& ends, State state, const Envelope& own);
  [[nodiscard]] Connection::Settings settings_for(const Stream& stream) const;
  void pump(Stream& stream);
  void on_segment_out(Stream& stream, Segment segment);
  void send(const Reset& reset);
  void begin_closing(Stream& stream);
  void drop_unsent(Stream& stream);
  void remove(Stream& stream);
  void end(Stream& stream);

  // The receiving half, in streams_input.cc.
  [[nodiscard]] bool listens(const Ends& ends) const;
  [[nodiscard]] bool is_protected_port(const Ends& ends) const;
  [[nodiscard]] Envelope answer_to(const Envelope& envelope) const;
  void feed(Stream& stream, Segment segment, const Envelope& envelope);
  void settle(Stream& stream);

  SocketHost& host_;
  std::vector<std::uint16_t> ports_;
  std::map<StreamId, net::Endpoint> protected_listeners_;
  ById streams_;
  std::map<Ends, Stream*> by_ends_;
  std::vector<ById::node_type> removed_;  // Kept for an instant, for whoever is still using one.
  Timer sweeper_;
  std::vector<Reset> resets_owed_;
  std::uint32_t last_id_ = 0;
  std::uint16_t last_port_;
};

}  // namespace imsreg::sim::transport
