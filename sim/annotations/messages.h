#pragma once

#include <deque>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "models/net/fragments.h"
#include "sim/annotations/sheet.h"
#include "sim/details/layers.h"

namespace imsreg::sim::annotations {

// The lines of kind message, fate and packet.
class Messages {
 public:
  explicit Messages(Sheet& sheet) : sheet_(sheet) {}

  void sent(const Envelope& envelope, const Label& label, ByteView message);
  void fault(const Envelope& envelope);
  void received(NodeId at, const Received& event, const Envelope& packet);
  void dropped(const Dropped& event, const Envelope& packet);
  void frame(std::uint64_t number, NodeId at, const Envelope& envelope, ByteView ip_packet);
  // The node will send on this set.
  void keyed(const Origin& origin, const ipsec::SaParameters& set);

 private:
  // A TCP retransmission may join messages, and then has the envelope of the first alone. The
  // others are known by their places in the stream.
  struct Sent {
    std::uint32_t line = 0;
    std::uint32_t size = 0;
    std::uint32_t size_in_stream = 0;  // More, inside TLS.
    std::uint32_t status = 0;
    std::optional<std::uint32_t> sequence;  // Of its first byte.
    bool received = false;
  };
  using Ends = std::pair<NodeId, std::optional<NodeId>>;

  Sent* find(const Envelope& envelope);
  Sent* next_in_stream(const Envelope& envelope, const Sent& previous);
  std::vector<std::uint64_t> joined(const Envelope& envelope, const details::TcpSpan& span);
  void tie(std::uint32_t send);

  Sheet& sheet_;
  details::Relations relations_;
  std::map<Ends, std::deque<Sent>> recent_;
  // Of the last `recv`, whose message the element may go on to discard.
  std::uint32_t last_envelope_ = 0;
  Sent last_read_;
  // Outbound, by sender and UE. A packet may still be on its way when its SA has gone.
  std::map<std::pair<NodeId, Subject>, std::vector<details::KnownSa>> sas_;
  std::map<NodeId, net::Reassembler> fragments_;
};

}  // namespace imsreg::sim::annotations
