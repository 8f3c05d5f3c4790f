#pragma once

#include "models/nat/device.h"
#include "sim/assembly/node_host.h"

namespace imsreg::sim {

// A NAT device with its host, but for the moving of packets, which a fabric adds.
class NatHost : public NodeHost, private nat::Output {
 public:
  NatHost(Context& context, NodeId id);

  void restart() final;
  // A whole IP packet or one fragment.
  void receive(nat::Side from, Bytes packet, const Envelope& envelope);

 protected:
  // `next` is the router, or a UE behind this device.
  virtual void forward(NodeId next, ByteView packet, const Envelope& envelope) = 0;

 private:
  void to_inside(Bytes packet) final;
  void to_outside(Bytes packet) final;
  void leave(NodeId next, ByteView packet);

  // A NAT is no end point.
  void open_udp(std::uint16_t port) final;
  void send(const Label& label, ByteView message, const Wrap& wrap) final;
  void listen(std::uint16_t port) final;
  StreamId connect(const net::Endpoint& remote) final;
  void write(StreamId stream, const Label& label, ByteView message) final;
  void close(StreamId stream) final;

  nat::Device device_;
};

}  // namespace imsreg::sim
