#pragma once

#include <list>
#include <memory>

#include "models/host/element.h"
#include "sim/assembly/node_host.h"

namespace imsreg::sim {

// The host of a UE or core node, but for the moving of bytes, which a fabric adds.
class ElementHost : public NodeHost {
 public:
  using NodeHost::NodeHost;

  // Before the run begins.
  void attach(Element& element) { element_ = &element; }
  void restart() final;
  // A core node has come up: what TCP has been holding back is worth sending now.
  virtual void resume_streams() = 0;

  void send(const Label& label, ByteView message, const Wrap& wrap) final;
  void write(StreamId stream, const Label& label, ByteView message) final;
  void close(StreamId stream) final;

  // For the fabric. The element hears of each after the node's processing delay.
  void start_element();
  void deliver(net::Datagram datagram, const Envelope& envelope);
  void deliver_open(StreamId stream, const net::Endpoint& remote);
  void deliver_data(StreamId stream, Bytes data, const Envelope& envelope);
  void deliver_closed(StreamId stream);

 protected:
  virtual void transmit(const net::Datagram& datagram, const Envelope& envelope,
                        const Damage& damage) = 0;
  virtual void transmit(StreamId stream, ByteView message, const Envelope& envelope,
                        const Damage& damage) = 0;
  virtual void disconnect(StreamId stream) = 0;
  // The peers are told; the element is not.
  virtual void reset_streams() = 0;

 private:
  struct Arrival {
    enum class Kind : std::uint8_t { datagram, open, data, closed };

    Kind kind;
    StreamId stream = StreamId::none;
    net::Datagram datagram;  // Its payload is a stream's data, and its source a stream's remote.
    Envelope envelope;
    Time due{};
  };
  struct Backlog {
    std::list<Arrival> arrivals;
    Timer timer;
  };
  struct Outgoing {
    Envelope envelope;
    Hit hit;

    [[nodiscard]] ByteView bytes(ByteView unedited) const {
      return hit.edited ? as_bytes(*hit.edited) : unedited;
    }
  };

  Outgoing announce(const Label& label, ByteView message);
  void arrive(Arrival arrival);
  void await_backlog();
  void handle(const Arrival& arrival);

  Element* element_ = nullptr;
  std::unique_ptr<Backlog> backlog_;  // Only at a node with a processing delay.
};

}  // namespace imsreg::sim
