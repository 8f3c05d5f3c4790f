#include "sim/annotations/messages.h"

#include <algorithm>

#include "models/net/tcp.h"
#include "models/tls/records.h"
#include "sim/details/content.h"

namespace imsreg::sim::annotations {
namespace {

constexpr std::size_t kKeptWithUe = 64;
constexpr std::size_t kKeptInCore = 4096;
constexpr std::size_t kKeptSas = 64;

std::uint32_t send_line(const Envelope& envelope) {
  return envelope.message ? envelope.message->send_line : 0;
}

bool is_in_stream(const Envelope& envelope) {
  return envelope.message && envelope.message->serial != 0;
}

}  // namespace

void Messages::sent(const Envelope& envelope, const Label& label, ByteView message) {
  const std::uint64_t line = sheet_.line();
  sheet_.writer().message(
      line, relations_.sent(sheet_.name(envelope.sender), label.protocol, message, line),
      details::content_of(label.protocol, message));
  if (label.protocol == Protocol::stun || label.protocol == Protocol::natt) return;
  std::deque<Sent>& recent = recent_[{envelope.sender, envelope.receiver}];
  const bool in_core =
      is_core(envelope.sender.role) && is_core(envelope.receiver.value_or(NodeId{}).role);
  if (recent.size() == (in_core ? kKeptInCore : kKeptWithUe)) recent.pop_front();
  const std::size_t in_stream = label.tls ? tls::sealed_size(message.size()) : message.size();
  recent.push_back({static_cast<std::uint32_t>(line), static_cast<std::uint32_t>(message.size()),
                    static_cast<std::uint32_t>(in_stream), label.status});
}

// Nothing for a message that was sent for a UE which is not recorded.
void Messages::tie(std::uint32_t send) {
  if (send != 0) sheet_.writer().fate(sheet_.line(), send);
}

void Messages::fault(const Envelope& envelope) { tie(send_line(envelope)); }

Messages::Sent* Messages::find(const Envelope& envelope) {
  if (!is_in_stream(envelope)) return nullptr;
  std::deque<Sent>& recent = recent_[{envelope.sender, envelope.receiver}];
  const auto found = std::partition_point(recent.begin(), recent.end(), [&](const Sent& sent) {
    return sent.line < send_line(envelope);
  });
  return found != recent.end() && found->line == send_line(envelope) ? &*found : nullptr;
}

Messages::Sent* Messages::next_in_stream(const Envelope& envelope, const Sent& previous) {
  if (!previous.sequence) return nullptr;
  for (Sent& sent : recent_[{envelope.sender, envelope.receiver}]) {
    if (sent.line > previous.line &&
        sent.sequence == *previous.sequence + previous.size_in_stream) {
      return &sent;
    }
  }
  return nullptr;
}

void Messages::received(NodeId at, const Received& event, const Envelope& packet) {
  Sent* sent = find(packet);
  while (sent != nullptr && (sent->received || sent->size != event.message.size())) {
    sent = next_in_stream(packet, *sent);
  }
  if (sent != nullptr) sent->received = true;
  const std::uint32_t send = sent != nullptr ? sent->line : send_line(packet);
  last_envelope_ = send_line(packet);
  last_read_ = {.line = send, .status = event.label.status};
  tie(send);
  if (send != 0) relations_.received(sheet_.name(at), event.label.protocol, event.message, send);
}

void Messages::dropped(const Dropped& event, const Envelope& packet) {
  if (event.label == nullptr) return tie(send_line(packet));
  // A model that finds no way or SA for a message of its own has never sent it.
  if (event.reason == DropReason::no_route || event.reason == DropReason::no_sa) return;
  const std::uint32_t status = event.label->status;
  if (last_envelope_ == send_line(packet) && last_read_.status == status) {
    return tie(last_read_.line);
  }
  Sent* sent = find(packet);
  while (sent != nullptr && (sent->received || sent->status != status)) {
    sent = next_in_stream(packet, *sent);
  }
  if (sent != nullptr) sent->received = true;
  tie(sent != nullptr ? sent->line : send_line(packet));
}

void Messages::keyed(const Origin& origin, const ipsec::SaParameters& set) {
  std::vector<details::KnownSa>& sas = sas_[{origin.node, origin.subject}];
  const ipsec::Keys keys(set.suite, set.ck, set.ik, ipsec::derive_salt(set.suite, set.ck, set.ik));
  for (const std::uint32_t spi : {set.remote.spi_c, set.remote.spi_s}) {
    if (sas.size() == kKeptSas) sas.erase(sas.begin());
    sas.push_back({spi, set.mode, keys});
  }
}

std::vector<std::uint64_t> Messages::joined(const Envelope& envelope,
                                            const details::TcpSpan& span) {
  std::vector<std::uint64_t> lines;
  Sent* sent = find(envelope);
  if (sent == nullptr) return lines;
  if (!sent->sequence) sent->sequence = span.sequence;
  const auto end = static_cast<std::uint32_t>(span.sequence + span.size);
  while (sent != nullptr &&
         net::is_before(sent->sequence.value_or(0) + sent->size_in_stream, end)) {
    sent = next_in_stream(envelope, *sent);
    if (sent != nullptr) lines.push_back(sent->line);
  }
  return lines;
}

void Messages::frame(std::uint64_t number, NodeId at, const Envelope& envelope,
                     ByteView ip_packet) {
  if (!envelope.message || send_line(envelope) == 0) return;
  const Time now = sheet_.context().now();
  std::optional<Bytes> whole;
  if (const auto ip = net::parse_ip(ip_packet); ip && ip->header.is_fragment()) {
    whole = fragments_[at].add(to_bytes(ip_packet), now);
  }
  details::Carrying carrying{envelope.message->protocol, envelope.message->sa != 0};
  if (const auto found = sas_.find({envelope.sender, envelope.subject}); found != sas_.end()) {
    carrying.sas = found->second;
  }
  if (const Sent* sent = envelope.message->tls ? find(envelope) : nullptr) {
    carrying.size_in_tls = sent->size;
    carrying.sequence = sent->sequence;
  }
  JsonArray layers;
  const auto span =
      details::append_layers(layers, ip_packet, whole ? ByteView(*whole) : ByteView(), carrying);
  sheet_.writer().packet(sheet_.place(now, at, Subject::none), number, send_line(envelope), layers,
                         span ? joined(envelope, *span) : std::vector<std::uint64_t>());
}

}  // namespace imsreg::sim::annotations
