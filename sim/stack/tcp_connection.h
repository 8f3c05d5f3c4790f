#pragma once

#include <ns3/ipv4-end-point.h>
#include <ns3/tcp-socket-base.h>

#include <functional>
#include <optional>

#include "sim/stack/segment.h"

namespace imsreg::sim::stack {

// ns-3's TCP for one connection, cut loose from addresses and from ns-3's table of sockets, which
// is a list that is searched for every segment. Segments are handed in and out.
//
// ns-3 schedules events that do not hold a socket, so keep it until the instant after stop().
class TcpConnection final : public ns3::TcpSocketBase {
 public:
  struct Settings {
    std::uint32_t segment_size;
    std::uint32_t syns;
    std::uint32_t retransmissions;
  };
  // Both are called from deep inside ns-3, and must not call back into the connection.
  struct Owner {
    std::function<void(const ns3::TcpHeader&, const ns3::Packet& payload)> on_segment;
    std::function<void()> on_failure;
  };

  ~TcpConnection() override { stop(); }

  // `tcp` must send nowhere. Then comes connect(), or receive() with the peer's SYN.
  void set_up(const ns3::Ptr<ns3::Node>& node, const ns3::Ptr<ns3::TcpL4Protocol>& tcp,
              const Settings& settings, Owner owner);
  void connect() { DoConnect(); }
  // False if the segment belongs to an earlier connection between the same ends.
  bool receive(const Segment& segment);
  // Whether this is the SYN of another connection between the same ends.
  [[nodiscard]] bool is_replaced_by(const Segment& segment) const;
  // The bytes that have come in order since the last call; null if none.
  ns3::Ptr<ns3::Packet> take_received();

  // What the window allows leaves before this returns.
  void send(const ns3::Ptr<ns3::Packet>& bytes);
  // Retransmits the SYN or the oldest unacknowledged data now, and counts its tries afresh.
  void retry();
  // Ends it without a segment.
  void stop();
  // The RST that tells the peer of a stop(); nothing if the peer has no connection to reset.
  [[nodiscard]] std::optional<ns3::TcpHeader> reset() const;

  [[nodiscard]] bool has_opened() const { return m_connected; }
  [[nodiscard]] bool peer_has_closed() const { return m_state == CLOSE_WAIT; }
  [[nodiscard]] bool is_over() const { return m_endPoint == nullptr; }

 private:
  void PersistTimeout() override;
  void feed(const ns3::TcpHeader& header, const ns3::Packet& payload);
  bool receive_syn(const Segment& segment);
  [[nodiscard]] bool is_reset_by(const Segment& segment) const;
  [[nodiscard]] bool acknowledges_ours(const Segment& segment) const;

  void on_segment(ns3::Ptr<const ns3::Packet> payload, const ns3::TcpHeader& header,
                  ns3::Ptr<const ns3::TcpSocketBase> socket);
  void on_readable(ns3::Ptr<ns3::Socket> socket);
  void on_failure(ns3::Ptr<ns3::Socket> socket);

  ns3::Ipv4EndPoint nowhere_{ns3::Ipv4Address::GetAny(), 0};
  Owner owner_;
  ns3::SequenceNumber32 lowest_ack_;
  std::optional<ns3::SequenceNumber32> peers_first_;
  ns3::Ptr<ns3::Packet> received_;
};

}  // namespace imsreg::sim::stack
