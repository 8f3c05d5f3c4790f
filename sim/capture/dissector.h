#pragma once

#include "sim/capture/fragments.h"
#include "sim/capture/reader.h"
#include "sim/capture/streams.h"

namespace imsreg::capture {

// Takes frames apart, through tunnels, ESP and TLS, and gives the listener the messages in them. No
// checksum is looked at: on the host that captures, the network card fills them in later.
class Dissector {
 public:
  // Both outlive it.
  Dissector(Listener& listener, const KeyLog& key_log)
      : listener_(listener), fragments_(listener), streams_(listener, key_log) {}

  void add(const Frame& frame);
  // Gives what still waits behind a gap.
  void finish();

 private:
  void on_ip(ByteView bytes);
  void on_payload(const IpPacket& packet);
  void on_udp(ByteView segment, std::size_t missing);
  bool on_tunnel(const Layer& layer, ByteView packet);
  void on_esp(ByteView packet, std::size_t missing);
  // Adds the layer of a header that starts with two ports.
  Layer& enter_transport(Layer::Kind kind, Transport transport, ByteView segment,
                         std::size_t missing);
  void emit(Content content, ByteView bytes);
  std::vector<Layer>& layers() { return parts_.back().layers; }

  Listener& listener_;
  Fragments fragments_;
  Streams streams_;
  // Of the frame at hand, as far as it has been read. It is the last of the parts.
  Route route_;
  Parts parts_;
};

}  // namespace imsreg::capture
