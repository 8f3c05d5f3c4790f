#include "models/sip/tls_stream.h"

#include <utility>

#include "models/base/text.h"
#include "models/host/timer_names.h"
#include "models/tls/records.h"

namespace imsreg::sip {
namespace {

// Timer F on the slowest access, so that it is a UE's REGISTER that gives up first.
constexpr Duration kLongestHandshake = 128s;
constexpr Duration kLongestFarewell = 10s;

// Two connections of one client differ in their port, or in when they began.
Random random_for(const Host& host, StreamId stream) {
  return host.random("tls client")
      .fork(host.local_endpoint(stream).port)
      .fork(static_cast<std::uint64_t>(host.now().count()));
}

// An idle connection keeps no buffer.
Bytes take_front(Bytes& bytes, std::size_t size) {
  if (size == bytes.size()) return std::exchange(bytes, {});
  Bytes front = to_bytes(ByteView(bytes).first(size));
  bytes.erase(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(size));
  return front;
}

}  // namespace

TlsStream::TlsStream(Host& host, StreamId stream, const net::Endpoint& remote,
                     std::string_view server_name)
    : host_(host),
      stream_(stream),
      remote_(remote),
      session_(random_for(host, stream), server_name) {}

TlsStream::TlsStream(Host& host, StreamId stream, const net::Endpoint& remote,
                     tls::Identity& identity)
    : host_(host),
      stream_(stream),
      remote_(remote),
      session_(host.random("tls server"), identity) {}

void TlsStream::begin(Callback on_timeout) {
  show(TlsShown::Stage::begun);
  timer_.start(host_, timer_names::kTlsHandshake, kLongestHandshake, std::move(on_timeout));
  send_flight(session_.take_output());
}

TlsStream::Progress TlsStream::read(Framer& framer) {
  using State = tls::Session::State;
  const std::optional<std::size_t> size = tls::record_size(input_);
  if (size && *size > input_.size()) return Progress::none;
  if (!size) {
    host_.report(Step{"tls_failed",
                      {"RFC 5246 6.2", "TLS has failed, so the connection is closed"},
                      "what arrived is no TLS record"});
    return Progress::over;
  }
  const Bytes record = take_front(input_, *size);
  const bool was_up = is_up();
  framer.append(as_text(session_.receive(record)));
  if (tls::type_of(record) == tls::ContentType::alert) flight_.clear();
  if (tls::type_of(record) != tls::ContentType::application_data) imsreg::append(flight_, record);
  if (session_.refused_certificate()) imsreg::append(flight_, std::exchange(input_, {}));

  const Bytes answer = session_.take_output();
  if (answer.empty() && session_.state() == State::handshaking) return Progress::some;
  note_flight(std::exchange(flight_, {}));
  if (session_.state() == State::failed) report_failure();
  send_flight(answer);
  if (session_.state() > State::up) return Progress::over;
  if (was_up || !is_up()) return Progress::some;

  timer_.stop();
  show(TlsShown::Stage::up);
  host_.report(
      Step{"tls_established",
           {"TS 33.203 O.2.1", "the handshake is complete, and the P-CSCF has proved who it is"},
           cat("TLS 1.2, ", tls::kSuite)});
  return Progress::up;
}

void TlsStream::note_flight(ByteView flight) {
  if (flight.empty()) return;
  host_.report(Received{{Protocol::tls, tls::flight_name(flight), 0, remote_.address}, flight});
}

void TlsStream::send_flight(ByteView flight) {
  if (flight.empty()) return;
  host_.write(stream_, {Protocol::tls, tls::flight_name(flight), 0, remote_.address}, flight);
}

void TlsStream::report_failure() {
  const Cause cause =
      session_.refused_certificate()
          ? Cause{"TS 33.203 O.3.1.2", "the P-CSCF's certificate is refused, with an alert"}
          : Cause{"RFC 5246 7.2.2", "TLS has failed, so the connection is closed"};
  host_.report(Step{"tls_failed", cause, session_.failure()});
}

void TlsStream::write(Label label, ByteView message) {
  label.tls = true;
  host_.write_sealed(stream_, label, message, [&](ByteView sent) { return session_.seal(sent); });
}

// RFC 5246 7.2.1.
void TlsStream::close(Callback on_timeout) {
  session_.close();
  send_flight(session_.take_output());
  timer_.start(host_, kLongestFarewell, std::move(on_timeout));
}

bool TlsStream::read_farewell() {
  while (const std::optional<std::size_t> size = tls::record_size(input_)) {
    if (*size > input_.size()) return false;
    const Bytes record = take_front(input_, *size);
    if (tls::type_of(record) == tls::ContentType::alert) {
      note_flight(record);
      break;
    }
    host_.report(
        Dropped{DropReason::no_route, {"RFC 5246 7.2.1", "this end has closed the TLS session"}});
  }
  return true;
}

void TlsStream::show_end() { show(TlsShown::Stage::gone); }

void TlsStream::show(TlsShown::Stage stage) {
  const tls::Session::Keys& keys = session_.keys();
  host_.show_tls({stage, stream_, host_.local_endpoint(stream_), remote_, keys.session_id,
                  keys.client_random, keys.master_secret});
}

}  // namespace imsreg::sip
