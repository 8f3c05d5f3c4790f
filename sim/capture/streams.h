#pragma once

#include <memory>
#include <vector>

#include "models/net/tcp.h"
#include "sim/capture/tls_opener.h"

namespace imsreg::capture {

// Puts TCP segments in order, and joins the pieces of SCTP messages.
class Streams {
 public:
  Streams(Listener& listener, const KeyLog& key_log);

  // `missing` is what the snap length has cut off the payload.
  void add_tcp(const net::TcpView& segment, std::size_t missing, const Route& route,
               const Parts& parts);
  void add_sctp(ByteView chunks, const Route& route, const Parts& parts);

  void tidy(Time now);
  void finish();

 private:
  struct Segment {
    std::uint32_t sequence;
    Bytes bytes;
    std::size_t missing;
    Route route;
    Parts parts;
    bool passed_on = false;
  };
  // One direction of a connection.
  struct Stream {
    std::optional<std::uint32_t> next;  // The first byte that has not been passed on.
    std::optional<std::uint32_t> first;
    Time opened{};
    bool closed = false;
    std::vector<Segment> early;  // Beyond a gap, in order.
    std::unique_ptr<TlsOpener> tls;
    Cutter cutter;

    void interrupt() {
      if (tls) tls->interrupt();
      cutter.interrupt();
    }
  };
  struct Pieces {
    std::uint32_t next_tsn = 0;
    Bytes bytes;
    Parts parts;
  };

  void on_syn(Stream& stream, std::uint32_t first, Time now);
  void on_data(Stream& stream, Segment segment);
  // Passes on what follows without a gap.
  void drain(Stream& stream);
  void feed(Stream& stream, ByteView bytes, const Segment& segment);
  void skip_gap(Stream& stream);
  void close(Stream& stream, bool crowded);

  Listener& listener_;
  const KeyLog& key_log_;
  Recent<Stream> streams_;
  Recent<Pieces> pieces_;
};

}  // namespace imsreg::capture
