#pragma once

#include <list>
#include <memory>
#include <vector>

#include "models/host/element.h"
#include "sim/assembly/arrival.h"
#include "sim/assembly/node_host.h"

namespace imsreg::sim {

class Intake;

// The host of a UE or core node, but for the moving of bytes, which a fabric adds.
class ElementHost : public NodeHost {
 public:
  ElementHost(Context& context, NodeId id);
  ~ElementHost() override;

  // Before the run begins.
  void attach(Element& element) { element_ = &element; }
  // Likewise, for a core node. The capacity outlives the host.
  void limit_to(const Capacity& capacity);
  void restart() final;
  // A UE's streams vanish, and nobody is told.
  void lose_power() { take_new_address(); }
  // The directory has given this UE a new address. Its streams vanish, and nobody is told.
  void change_address();
  // A core node has come up: what TCP has been holding back is worth sending now.
  virtual void resume_streams() = 0;

  std::optional<Refusal> take_refusal() final;
  void send(const Label& label, ByteView message, const Wrap& wrap) final;
  void write(StreamId stream, const Label& label, ByteView message) final;
  void write_sealed(StreamId stream, const Label& label, ByteView message, const Seal& seal) final;
  void close(StreamId stream) final;
  void forget(StreamId stream) final;
  void deliver_segment(net::Datagram segment) final;
  [[nodiscard]] net::Endpoint local_endpoint(StreamId stream) const final;

  // For the fabric. The element hears of each after the node's processing delay and queue.
  void start_element();
  void deliver(net::Datagram&& datagram, const Envelope& envelope);
  void deliver_open(StreamId stream, const net::Endpoint& local, const net::Endpoint& remote,
                    Subject ue);
  void deliver_data(StreamId stream, Bytes data, const Envelope& envelope);
  void deliver_closed(StreamId stream, Subject ue);
  std::optional<net::Datagram> protect(const net::Datagram& segment) {
    return element_->protect_segment(segment);
  }
  // What a connection that the element asks for now is for.
  [[nodiscard]] Purpose purpose_of_connecting(bool with_ue) const;

 protected:
  virtual void transmit(net::Datagram datagram, const Envelope& envelope, const Damage& damage) = 0;
  virtual void transmit(StreamId stream, ByteView message, const Envelope& envelope,
                        const Damage& damage) = 0;
  virtual void disconnect(StreamId stream) = 0;
  virtual void abandon(StreamId stream) = 0;
  // The peers of clear streams are told; the element is not.
  virtual void reset_streams() = 0;
  virtual void take_new_address() = 0;
  // `envelope` is that of the ESP packet.
  virtual void receive_protected(const net::Datagram& segment, const Envelope& envelope) = 0;
  [[nodiscard]] virtual net::Endpoint bound_endpoint(StreamId stream) const = 0;
  // The UE at either end of the stream; none within the core.
  [[nodiscard]] virtual Subject ue_on(StreamId stream) const = 0;

 private:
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
  void write_to(StreamId stream, const Label& label, ByteView message, const Seal* seal);
  void arrive(Arrival&& arrival);
  void await_backlog();
  void cancel_arrivals(StreamId stream);
  void admit(Arrival&& arrival);
  void handle(const Arrival& arrival);
  void tell_element(const Arrival& arrival);

  Element* element_ = nullptr;
  std::unique_ptr<Backlog> backlog_;      // Only at a node with a processing delay.
  std::unique_ptr<Intake> intake_;        // Only at a node with a capacity.
  std::vector<net::Datagram> unwrapped_;  // The segments out of the ESP packet in hand.
  const Arrival* opening_ = nullptr;      // Only within on_stream_open.
  bool has_waited_ = false;               // What arrives now has had its processing delay.
  std::uint16_t serial_ = 0;              // Of the last message written to a stream.
};

}  // namespace imsreg::sim
