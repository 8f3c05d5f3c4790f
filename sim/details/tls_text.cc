#include <algorithm>
#include <array>
#include <utility>

#include "models/base/text.h"
#include "models/tls/certificate_facts.h"
#include "models/tls/records.h"
#include "sim/details/content.h"

namespace imsreg::sim::details {
namespace {

using tls::ContentType;
using NumberName = std::pair<std::uint32_t, std::string_view>;

// RFC 5246 7.2 and 7.4, and RFC 8422 5.1.1.
constexpr auto kAlertNames = std::to_array<NumberName>({
    {0, "close_notify"},
    {10, "unexpected_message"},
    {20, "bad_record_mac"},
    {40, "handshake_failure"},
    {42, "bad_certificate"},
    {45, "certificate_expired"},
    {47, "illegal_parameter"},
    {48, "unknown_ca"},
    {50, "decode_error"},
    {51, "decrypt_error"},
    {70, "protocol_version"},
    {80, "internal_error"},
});
constexpr auto kHandshakeNames = std::to_array<NumberName>({
    {1, "ClientHello"},
    {2, "ServerHello"},
    {4, "NewSessionTicket"},
    {11, "Certificate"},
    {12, "ServerKeyExchange"},
    {13, "CertificateRequest"},
    {14, "ServerHelloDone"},
    {16, "ClientKeyExchange"},
});
constexpr auto kSuiteNames = std::to_array<NumberName>({{0xc02b, tls::kSuite}});
constexpr auto kGroupNames = std::to_array<NumberName>({{23, "secp256r1"}, {29, "x25519"}});

std::string number_name(std::span<const NumberName> names, std::uint32_t number) {
  for (const auto& [known, name] : names) {
    if (known == number) return std::string(name);
  }
  return cat("0x", hex_digits<2>(number));
}

void append_field(std::string& out, std::string_view name, std::string_view value) {
  if (!value.empty()) append_text(out, "  ", name, ": ", one_line(value), '\n');
}

void append_hello(std::string& out, ByteView body, bool of_client) {
  const std::optional<tls::Hello> hello = tls::read_hello(body, of_client);
  if (!hello) return append_field(out, "Unreadable", to_hex(body));
  append_field(out, "Random", to_hex(hello->random));
  append_field(out, "Session ID", to_hex(hello->session_id));
  for (std::size_t at = 0; at + 2 <= hello->suites.size(); at += 2) {
    append_field(out, "Cipher suite", number_name(kSuiteNames, read_be<2>(hello->suites, at)));
  }
  append_field(out, "Server name", as_text(hello->server_name));
}

void append_handshake(std::string& out, std::uint8_t type, ByteView body) {
  append_text(out, number_name(kHandshakeNames, type), ":\n");
  tls::Reader reader(body);
  if (type == 1 || type == 2) {
    append_hello(out, body, type == 1);
  } else if (type == 11) {
    const auto facts = tls::read_certificate(tls::Reader(reader.vector(3)).vector(3));
    if (!facts) return;
    append_field(out, "Subject", facts->subject);
    append_field(out, "Issuer", facts->issuer);
    append_field(out, "Valid until", facts->expires);
  } else if (type == 12 && reader.number(1) == 3) {
    append_field(out, "Curve", number_name(kGroupNames, reader.number(2)));
    append_field(out, "Key share", to_hex(reader.vector(1)));
    reader.take(2);
    append_field(out, "Signature", to_hex(reader.vector(2)));
  } else if (type == 16) {
    append_field(out, "Key share", to_hex(reader.vector(1)));
  }
}

}  // namespace

std::string tls_text(ByteView flight) {
  std::string out = cat("TLS 1.2, ", flight.size(), " bytes\n");
  bool encrypted = false;
  for (tls::Reader records(flight); !records.rest().empty();) {
    const auto type = static_cast<ContentType>(records.number(1));
    records.take(2);
    const ByteView content = records.vector(2);
    if (type == ContentType::change_cipher_spec) {
      out += "ChangeCipherSpec:\n";
      encrypted = true;
    } else if (type == ContentType::alert && content.size() == 2) {
      append_text(out, "Alert: ", content[0] == 2 ? "fatal, " : "warning, ",
                  number_name(kAlertNames, content[1]), '\n');
    } else if (type == ContentType::handshake && !encrypted) {
      for (tls::Reader messages(content); !messages.rest().empty();) {
        const auto kind = static_cast<std::uint8_t>(messages.number(1));
        append_handshake(out, kind, messages.vector(3));
      }
    } else {
      append_text(out,
                  type == ContentType::handshake ? "Finished"
                  : type == ContentType::alert   ? "Encrypted alert"
                                                 : "Record",
                  ": ", content.size(), " encrypted bytes\n");
    }
  }
  return out;
}

}  // namespace imsreg::sim::details
