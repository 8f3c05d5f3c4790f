#include "sim/capture/tls_opener.h"

#include <utility>

#include "models/sip/connections.h"
#include "models/tls/records.h"

namespace imsreg::capture {
namespace {

// The capture may lack so many records in a row. The tag shows which number is right.
constexpr std::uint64_t kMostMissingRecords = 32;
constexpr std::size_t kMostPartsOfARecord = 256;

}  // namespace

bool is_on_tls_port(const Route& route) {
  return route.source.port == sip::kTlsPort || route.destination.port == sip::kTlsPort;
}

bool starts_like_tls(ByteView bytes) {
  return bytes.size() >= tls::kRecordHeaderSize && tls::record_size(bytes);
}

void TlsOpener::interrupt() {
  buffer_ = Bytes();
  parts_ = Parts();
}

void TlsOpener::feed(ByteView bytes, const Route& route, const Parts& parts, Cutter& cutter,
                     Listener& listener) {
  append(buffer_, bytes);
  parts_.insert(parts_.end(), parts.begin(), parts.end());
  ByteView rest = buffer_;
  for (;;) {
    const std::optional<std::size_t> size = tls::record_size(rest);
    if (!size || parts_.size() > kMostPartsOfARecord) {
      if (key_) listener.on_gap(Gap::stream, route.frame);
      cutter.interrupt();
      return interrupt();
    }
    if (*size > rest.size()) break;
    on_record(rest.first(*size), route, cutter, listener);
    rest = rest.subspan(*size);
    parts_ = rest.empty() ? Parts() : parts;
  }
  if (rest.size() != buffer_.size()) buffer_ = to_bytes(rest);
}

void TlsOpener::on_record(ByteView record, const Route& route, Cutter& cutter, Listener& listener) {
  using tls::ContentType;
  const ContentType type = tls::type_of(record);
  if (type == ContentType::change_cipher_spec) {
    encrypted_ = true;
    return;
  }
  if (type != ContentType::application_data) {
    if (encrypted_) {
      ++sequence_;
    } else if (type == ContentType::handshake && !is_client_) {
      on_hello(record.subspan(tls::kRecordHeaderSize));
    }
    return;
  }
  // On another port it is probably no SIP, and its staying closed no loss.
  const bool matters = is_on_tls_port(route) || cutter.has_carried_messages();
  if (const std::optional<Gap> gap = find_key()) {
    if (matters) listener.on_gap(*gap, route.frame);
    return;
  }
  for (std::uint64_t missing = 0; key_ && missing <= kMostMissingRecords; ++missing) {
    const std::optional<Bytes> plain = open_record(*key_, sequence_ + missing, record);
    if (!plain) continue;
    sequence_ += missing + 1;
    Route inside = route;
    inside.tls = true;
    if (!plain->empty()) cutter.feed(*plain, inside, parts_of(plain->size()), listener);
    return;
  }
  ++sequence_;
  cutter.interrupt();
  if (matters) listener.on_gap(Gap::tls_tag, route.frame);
}

void TlsOpener::on_hello(ByteView messages) {
  tls::Reader reader(messages);
  const std::uint32_t type = reader.number(1);
  if (type != 1 && type != 2) return;
  const std::optional<tls::Hello> hello = tls::read_hello(reader.vector(3), type == 1);
  if (!hello) return;
  is_client_ = type == 1;
  (type == 1 ? hellos_->client_random : hellos_->server_random) = to_octets<32>(hello->random);
  if (type == 2) hellos_->suite = read_be<2>(hello->suites, 0);
}

std::optional<Gap> TlsOpener::find_key() {
  if (key_) return std::nullopt;
  const TlsHellos& hellos = *hellos_;
  if (!is_client_ || !hellos.client_random || !hellos.server_random) return Gap::tls_handshake;
  const std::optional<Octets<48>> secret = log_.find(*hellos.client_random);
  const std::optional<TlsKeys> keys = derive_tls_keys(hellos.suite, secret.value_or(Octets<48>{}),
                                                      *hellos.client_random, *hellos.server_random);
  if (!keys) return Gap::tls_suite;
  if (!secret) return Gap::tls;
  key_ = *is_client_ ? keys->client : keys->server;
  return std::nullopt;
}

// Each segment gets a TLS layer, with its share of the record's content.
Parts TlsOpener::parts_of(std::size_t plain) const {
  Parts parts = parts_;
  std::size_t header = tls::kRecordHeaderSize + tls::kExplicitNonceSize;
  for (Part& part : parts) {
    if (part.layers.empty() || part.layers.back().kind != Layer::Kind::tcp) continue;
    const std::size_t bytes = part.layers.back().carried;
    const std::size_t skipped = std::min(header, bytes);
    const std::size_t carried = std::min(plain, bytes - skipped);
    header -= skipped;
    plain -= carried;
    part.layers.push_back({.kind = Layer::Kind::tls,
                           .bytes = bytes,
                           .carried = carried,
                           .cipher = key_ ? key_->cipher() : ""});
  }
  return parts;
}

}  // namespace imsreg::capture
