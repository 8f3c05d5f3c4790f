#pragma once

#include <memory>
#include <optional>

#include "sim/capture/cutter.h"
#include "sim/capture/key_log.h"
#include "sim/capture/tls_keys.h"

namespace imsreg::capture {

bool is_on_tls_port(const Route& route);
bool starts_like_tls(ByteView bytes);

// What the two hellos of a connection have shown.
struct TlsHellos {
  std::optional<Octets<32>> client_random;
  std::optional<Octets<32>> server_random;
  std::uint32_t suite = 0;
};

// Cuts one direction of a TCP connection into TLS records, and hands on what those hold whose tag
// verifies under a logged secret.
class TlsOpener {
 public:
  // The log outlives it.
  TlsOpener(const KeyLog& log, std::shared_ptr<TlsHellos> hellos)
      : log_(log), hellos_(std::move(hellos)) {}

  void feed(ByteView bytes, const Route& route, const Parts& parts, Cutter& cutter,
            Listener& listener);
  // Bytes are missing. It goes on with the next segment that begins a record.
  void interrupt();

  [[nodiscard]] const std::shared_ptr<TlsHellos>& hellos() const { return hellos_; }
  // The first frame of an unfinished record that it could open, or 0.
  [[nodiscard]] std::uint64_t unfinished() const {
    return key_ && !parts_.empty() ? parts_.front().frame : 0;
  }
  [[nodiscard]] std::size_t weight() const {
    return sizeof *this + buffer_.capacity() + weight_of(parts_);
  }

 private:
  void on_record(ByteView record, const Route& route, Cutter& cutter, Listener& listener);
  void on_hello(ByteView messages);
  // Nothing if it has the key, or else why not.
  std::optional<Gap> find_key();
  [[nodiscard]] Parts parts_of(std::size_t plain) const;

  const KeyLog& log_;
  std::shared_ptr<TlsHellos> hellos_;
  std::optional<bool> is_client_;
  std::optional<TlsKey> key_;
  bool encrypted_ = false;
  std::uint64_t sequence_ = 0;
  Bytes buffer_;
  Parts parts_;
};

}  // namespace imsreg::capture
