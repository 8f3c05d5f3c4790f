#pragma once

#include <optional>
#include <string_view>
#include <utility>

#include "models/base/callback.h"
#include "models/base/random.h"
#include "models/host/events.h"
#include "models/host/table_cell.h"
#include "models/host/timer.h"
#include "models/net/datagram.h"

namespace imsreg {

namespace aka {
struct Working;
}
namespace ipsec {
struct SaParameters;
}

// A TCP connection. A host never reuses a number.
enum class StreamId : std::uint32_t { none = 0 };

// One end of a TLS connection, for the key log and a viewer.
struct TlsShown {
  enum class Stage : std::uint8_t { begun, up, gone };

  Stage stage;
  StreamId stream;
  net::Endpoint local;
  net::Endpoint remote;
  // From `up` on.
  ByteView session_id;
  ByteView client_random;
  ByteView master_secret;
};

// How an overloaded node turns a request away.
struct Refusal {
  std::optional<Duration> retry_after;
};

// All that a model knows of the world. From inside these functions a host calls nothing of its
// element but protect_segment().
class Host {
 public:
  // Puts a message into its datagram, under ESP if need be.
  using Wrap = FunctionRef<net::Datagram(ByteView message)>;
  // Puts a message into TLS records.
  using Seal = FunctionRef<Bytes(ByteView message)>;

  virtual ~Host() = default;

  [[nodiscard]] virtual Time now() const = 0;
  virtual TimerQueue& timers() = 0;
  // The start of the stream keyed by the seed, this element's name and `purpose`.
  [[nodiscard]] virtual Random random(std::string_view purpose) const = 0;
  // The address of a network element's host name, in the IP version of the one who asks.
  [[nodiscard]] virtual std::optional<net::Address> resolve(std::string_view name) const = 0;
  // The public address of a UE's FQDN.
  [[nodiscard]] virtual std::optional<net::Address> resolve_ue(std::string_view name) const = 0;
  virtual void report(const Event& event) = 0;
  // These three make no trace line. They tell a viewer of what no packet shows.
  virtual void show_aka(const aka::Working& /*working*/) {}
  virtual void show_set(std::uint32_t /*set*/, const ipsec::SaParameters& /*parameters*/) {}
  virtual void show_tls(const TlsShown& /*end*/) {}
  // Nor does this: a P-CSCF has applied a cell of table 5.2.2-1, even one that says "no action".
  virtual void show_cell(TableCell /*cell*/) {}
  // Asked once for each new request. If there is a refusal, the element answers with it.
  virtual std::optional<Refusal> take_refusal() { return std::nullopt; }

  // Says where state is that the subject's next keep-alive will need, so that a host with many UEs
  // can have it in the processor's caches by then. It changes no result.
  template <typename State>
  void will_need(const State& state) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the state may itself be a pointer.
    constexpr std::size_t kSize = sizeof state;
    static_assert(kSize <= 1024);
    note_state(&state, kSize);
  }

  // Datagrams to an open UDP port, and all raw ESP, reach Element::on_datagram.
  virtual void open_udp(std::uint16_t port) = 0;
  // The host sees the message before `wrap` protects it, to record it and to apply faults.
  virtual void send(const Label& label, ByteView message, const Wrap& wrap) = 0;

  virtual void listen(std::uint16_t port) = 0;
  // Element::on_stream_open or on_stream_closed follows.
  virtual StreamId connect(const net::Endpoint& remote) = 0;
  // One whole message, on an open stream. What TCP's window allows leaves before this returns, and
  // the rest is buffered without limit.
  virtual void write(StreamId stream, const Label& label, ByteView message) = 0;
  // Likewise. The host sees the message before `seal` protects it.
  virtual void write_sealed(StreamId stream, const Label& label, ByteView message,
                            const Seal& seal) {
    write(stream, label, seal(message));
  }
  // The element hears no more of this stream.
  virtual void close(StreamId stream) = 0;
  [[nodiscard]] virtual net::Endpoint local_endpoint(StreamId stream) const = 0;

  // TCP inside ESP. Its segments leave through Element::protect_segment, and come in through
  // deliver_segment() and no other way. Behind a NAT `local` has the public address, which is not
  // the node's own.
  virtual StreamId listen_protected(const net::Endpoint& local) = 0;
  virtual StreamId connect_protected(const net::Endpoint& local, const net::Endpoint& remote) = 0;
  // A segment that the element took out of ESP. TCP gets it when on_datagram has returned.
  virtual void deliver_segment(net::Datagram segment) = 0;
  // Ends a stream or a protected listener at once and without a packet, as when its SAs are gone.
  virtual void forget(StreamId stream) = 0;

  // The subject follows cause to effect by itself: packets and timers carry it. Only a model that
  // queues work for several UEs has to save and restore it.
  [[nodiscard]] Subject subject() const { return subject_; }

 private:
  friend class SubjectScope;
  virtual void note_state(const void* /*state*/, std::size_t /*size*/) {}

  Subject subject_ = Subject::none;
};

class SubjectScope {
 public:
  SubjectScope(Host& host, Subject subject)
      : host_(host), previous_(std::exchange(host.subject_, subject)) {}
  SubjectScope(const SubjectScope&) = delete;
  SubjectScope& operator=(const SubjectScope&) = delete;
  ~SubjectScope() { host_.subject_ = previous_; }

 private:
  Host& host_;
  Subject previous_;
};

// Sends a message as plain UDP.
inline void send_udp(Host& host, const Label& label, const net::Endpoint& source,
                     const net::Endpoint& destination, ByteView message) {
  host.send(label, message, [&](ByteView sent) {
    return net::Datagram{source, destination, net::IpProtocol::udp, net::with_headroom(sent)};
  });
}

}  // namespace imsreg
