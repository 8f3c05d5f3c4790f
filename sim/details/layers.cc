#include "sim/details/layers.h"

#include <algorithm>
#include <array>
#include <utility>

#include "models/base/text.h"
#include "models/net/udp.h"
#include "models/tls/records.h"

namespace imsreg::sim::details {
namespace {

using net::IpProtocol;

std::string flag_names(std::uint8_t flags) {
  constexpr std::array<std::string_view, 8> kNames{"FIN", "SYN", "RST", "PSH",
                                                   "ACK", "URG", "ECE", "CWR"};
  std::string out;
  for (std::size_t bit = 0; bit < kNames.size(); ++bit) {
    if ((flags >> bit & 1) != 0) append_text(out, out.empty() ? "" : " ", kNames.at(bit));
  }
  return out;
}

JsonObject named_layer(std::string_view name, const JsonObject& fields, std::size_t bytes) {
  return JsonObject().text("name", name).merge(fields).number("bytes", bytes);
}

// How many of a message's own bytes are in the first `size` of its records.
std::size_t plain_bytes(std::size_t message, std::size_t size) {
  constexpr std::size_t kBefore = tls::kRecordHeaderSize + tls::kExplicitNonceSize;
  constexpr std::size_t kRecord = tls::sealed_size(tls::kLongestFragment);
  const std::size_t in_last = std::clamp(size % kRecord, kBefore, kBefore + tls::kLongestFragment);
  return std::min(message, size / kRecord * tls::kLongestFragment + in_last - kBefore);
}

// Takes a packet apart, one layer at a time.
class Dissector {
 public:
  Dissector(JsonArray& layers, const Carrying& carrying) : layers_(layers), carrying_(carrying) {}

  std::optional<TcpSpan> run(ByteView packet, ByteView whole) {
    rest_ = packet;
    Next next = ip();
    if (const auto joined = next ? std::nullopt : net::parse_ip(whole)) {
      rest_ = joined->payload;
      layers_.object(plain_layer("Reassembled", rest_.size()));
      next = joined->header.protocol;
    }
    while (next) next = step(*next);
    return span_;
  }

 private:
  using Next = std::optional<IpProtocol>;

  Next step(IpProtocol protocol) {
    switch (protocol) {
      case IpProtocol::ipv4:
      case IpProtocol::ipv6:
        return ip();
      case IpProtocol::udp:
        return udp();
      case IpProtocol::tcp:
        return tcp();
      case IpProtocol::esp:
        return opened_ ? std::nullopt : esp();
    }
    return std::nullopt;
  }

  Next ip() {
    const auto view = net::parse_ip(rest_);
    if (!view) return std::nullopt;
    const net::IpHeader& header = view->header;
    // A link may have padded it.
    const auto header_size = static_cast<std::size_t>(view->payload.data() - rest_.data());
    layers_.object(ip_layer(header, header_size + view->payload.size()));
    rest_ = view->payload;
    return header.is_fragment() ? Next() : header.protocol;
  }

  Next udp() {
    const auto view = net::parse_udp(rest_);
    if (!view) return std::nullopt;
    layers_.object(udp_layer(view->source_port, view->destination_port, rest_.size()));
    rest_ = view->payload;
    return carrying_.in_esp && !opened_ ? IpProtocol::esp : message();
  }

  Next tcp() {
    const auto view = net::parse_tcp(rest_);
    if (!view) return std::nullopt;
    const net::TcpHeader& header = view->header;
    layers_.object(tcp_layer(header, rest_.size()));
    rest_ = view->payload;
    span_ = TcpSpan{header.sequence, rest_.size()};
    if (carrying_.size_in_tls == 0 || rest_.empty()) return message();
    layers_.object(tls_layer("AES-128-GCM", rest_.size()));
    const std::size_t from = header.sequence - carrying_.sequence.value_or(header.sequence);
    const std::size_t inside = plain_bytes(carrying_.size_in_tls, from + rest_.size()) -
                               plain_bytes(carrying_.size_in_tls, from);
    if (inside > 0) layers_.object(message_layer(carrying_.protocol, inside));
    return std::nullopt;
  }

  Next esp() {
    const auto header = ipsec::read_esp_header(rest_);
    if (!header) return std::nullopt;
    const KnownSa* known = nullptr;
    bool good = false;
    for (auto sa = carrying_.sas.rbegin(); sa != carrying_.sas.rend() && !good; ++sa) {
      if (sa->spi != header->spi) continue;
      auto result = ipsec::unseal(sa->keys, rest_);
      if (auto* opened = std::get_if<ipsec::Opened>(&result)) opened_ = std::move(*opened);
      good = opened_ || std::get<ipsec::EspError>(result) == ipsec::EspError::bad_padding;
      if (good || known == nullptr) known = &*sa;
    }
    EspFacts facts{*header};
    if (known != nullptr) facts = {*header, known->keys.suite(), known->mode, good};
    layers_.object(esp_layer(facts, rest_.size()));
    if (!opened_) return std::nullopt;
    rest_ = opened_->payload;
    return opened_->next_header;
  }

  Next message() {
    if (!rest_.empty()) layers_.object(message_layer(carrying_.protocol, rest_.size()));
    return std::nullopt;
  }

  JsonArray& layers_;
  const Carrying& carrying_;
  ByteView rest_;
  std::optional<ipsec::Opened> opened_;
  std::optional<TcpSpan> span_;
};

}  // namespace

JsonObject plain_layer(std::string_view name, std::size_t bytes) {
  return named_layer(name, {}, bytes);
}

JsonObject ip_layer(const net::IpHeader& header, std::size_t bytes) {
  const bool v6 = header.source.is_v6();
  JsonObject fields;
  fields.text("source", header.source.text()).text("destination", header.destination.text());
  fields.number("ttl", header.ttl);
  if (!v6 || header.is_fragment()) fields.number("id", header.id);
  if (header.is_fragment()) {
    fields.number("offset", header.offset).flag("more_fragments", header.more_fragments);
  }
  return named_layer(v6 ? "IPv6" : "IPv4", fields, bytes);
}

JsonObject udp_layer(std::uint16_t source_port, std::uint16_t destination_port, std::size_t bytes) {
  JsonObject fields;
  fields.number("source_port", source_port).number("destination_port", destination_port);
  return named_layer("UDP", fields, bytes);
}

JsonObject tcp_layer(const net::TcpHeader& header, std::size_t bytes) {
  JsonObject fields;
  fields.number("source_port", header.source_port);
  fields.number("destination_port", header.destination_port).number("sequence", header.sequence);
  fields.number("acknowledgment", header.acknowledgment).text("flags", flag_names(header.flags));
  return named_layer("TCP", fields, bytes);
}

JsonObject esp_layer(const EspFacts& esp, std::size_t bytes) {
  JsonObject fields;
  fields.number("spi", esp.header.spi).number("sequence", esp.header.sequence);
  if (esp.suite) {
    fields.text("mode", name(esp.mode)).text("alg", name(esp.suite->alg));
    fields.text("ealg", name(esp.suite->ealg));
  }
  if (esp.icv_good) fields.text("icv", *esp.icv_good ? "good" : "bad");
  return named_layer("ESP", fields, bytes);
}

JsonObject tls_layer(std::string_view cipher, std::size_t bytes) {
  return named_layer("TLS", JsonObject().text_if_any("cipher", cipher), bytes);
}

JsonObject message_layer(Protocol protocol, std::size_t bytes) {
  constexpr auto kNames = std::to_array<std::string_view>(
      {"SIP", "Diameter", "STUN", "CRLF", "NAT-keepalive", "TLS", "H.248"});
  return plain_layer(kNames.at(static_cast<std::size_t>(protocol)), bytes);
}

std::optional<TcpSpan> append_layers(JsonArray& layers, ByteView packet, ByteView whole,
                                     const Carrying& carrying) {
  return Dissector(layers, carrying).run(packet, whole);
}

}  // namespace imsreg::sim::details
