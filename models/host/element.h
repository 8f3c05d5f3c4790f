#pragma once

#include "models/host/host.h"

namespace imsreg {

// A network element, as its host drives it. It is constructed with its host, its address and a
// configuration that outlives it, and calls the host's networking functions from start() on.
class Element {
 public:
  Element() = default;
  Element(const Element&) = delete;
  Element& operator=(const Element&) = delete;
  virtual ~Element() = default;

  // Called once, at time 0.
  virtual void start() = 0;
  // Loses what a power cycle loses, and carries on. The host has already reset every stream,
  // without on_stream_closed; open and listening ports stay. No RST goes out inside ESP.
  virtual void restart() = 0;

  virtual void on_datagram(const net::Datagram& /*datagram*/) {}

  // For a stream that was accepted, or asked for with Host::connect.
  virtual void on_stream_open(StreamId /*stream*/, const net::Endpoint& /*remote*/) {}
  // Bytes in order, split anywhere.
  virtual void on_stream_data(StreamId /*stream*/, ByteView /*data*/) {}
  // Closed by the peer, reset, timed out, or never opened.
  virtual void on_stream_closed(StreamId /*stream*/) {}
  // Puts a segment of a protected stream into ESP. Nothing if no SA fits it.
  virtual std::optional<net::Datagram> protect_segment(const net::Datagram& /*segment*/) {
    return std::nullopt;
  }
};

}  // namespace imsreg
