#pragma once

#include <ns3/ipv4-header.h>
#include <ns3/tcp-header.h>
#include <ns3/tcp-l4-protocol.h>
#include <ns3/tcp-socket-base.h>

#include <list>
#include <map>
#include <vector>

#include "sim/assembly/element_host.h"

namespace imsreg::sim::stack {

// One element's TCP connections, on ns-3's TCP.
class Streams {
 public:
  Streams(ElementHost& host, const ns3::Ptr<ns3::TcpL4Protocol>& tcp);
  Streams(const Streams&) = delete;
  Streams& operator=(const Streams&) = delete;

  void listen(std::uint16_t port);
  StreamId connect(const net::Endpoint& remote);
  void write(StreamId id, ByteView message, const Envelope& envelope, const Damage& damage);
  void close(StreamId id);
  void reset_all();
  void resume_all();

  // In place of TcpL4Protocol::Receive, with RX_ENDPOINT_CLOSED for any segment of no connection.
  ns3::IpL4Protocol::RxStatus receive(const ns3::Ptr<ns3::Packet>& segment,
                                      const ns3::Ipv4Header& ip,
                                      const ns3::Ptr<ns3::Ipv4Interface>& interface);

 private:
  using Socket = ns3::Ptr<ns3::Socket>;

  // From `closing` on, the element hears no more of it.
  enum class State : std::uint8_t { connecting, open, closing, closed, reset_owed };

  struct Message {
    ns3::Ptr<ns3::Packet> bytes;  // Null once the socket has them.
    Envelope envelope;
    Damage damage;
  };
  struct Stream {
    StreamId id;
    ns3::Ptr<ns3::TcpSocketBase> socket;
    net::Endpoint remote;
    State state;
    std::list<Message> unsent;
    ns3::SequenceNumber32 sent_up_to;
    Subject last_received = Subject::none;
    Timer timer;

    [[nodiscard]] bool is_heard() const { return state <= State::open; }
  };

  ns3::Ptr<ns3::TcpSocketBase> make_socket();
  Stream& add(const Socket& socket, const net::Endpoint& remote, State state);
  Stream* find(const ns3::Socket* socket);
  void pump(Stream& stream);
  void give_up(Stream& stream, State state);
  void linger(Stream& stream);

  bool on_request(Socket listener, const ns3::Address& from);
  void on_accepted(Socket socket, const ns3::Address& from);
  void on_connected(Socket socket);
  void on_readable(Socket socket);
  void on_writable(Socket socket, std::uint32_t bytes);
  void on_ended(Socket socket);
  void on_segment_out(ns3::Ptr<const ns3::Packet> payload, const ns3::TcpHeader& header,
                      ns3::Ptr<const ns3::TcpSocketBase> socket);
  void on_segment_in(ns3::Ptr<const ns3::Packet> payload, const ns3::TcpHeader& header,
                     ns3::Ptr<const ns3::TcpSocketBase> socket);

  ElementHost& host_;
  ns3::Ptr<ns3::TcpL4Protocol> tcp_;
  std::vector<ns3::Ptr<ns3::TcpSocketBase>> listeners_;
  std::map<StreamId, Stream> streams_;
  std::map<const ns3::Socket*, Stream*> by_socket_;  // Never iterated.
  std::uint32_t last_id_ = 0;
  std::optional<ns3::TcpHeader> stray_;  // Only within receive().
  Time requests_at_{};
  std::vector<ns3::Address> requests_;  // The SYNs of that instant.
};

}  // namespace imsreg::sim::stack
