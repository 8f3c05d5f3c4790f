#include "models/tls/records.h"

namespace imsreg::tls {

std::optional<std::size_t> record_size(ByteView stream) {
  constexpr std::size_t kLongestCiphertext = kLongestFragment + 2048;
  if (stream.empty()) return kRecordHeaderSize;
  const ContentType type = type_of(stream);
  if (type < ContentType::change_cipher_spec || type > ContentType::application_data) {
    return std::nullopt;
  }
  if (stream.size() < kRecordHeaderSize) return kRecordHeaderSize;
  const std::size_t length = read_be<2>(stream, 3);
  if (stream[1] != 3 || length > kLongestCiphertext) return std::nullopt;
  return kRecordHeaderSize + length;
}

ByteView Reader::take(std::size_t size) {
  overran_ = overran_ || size > rest_.size();
  const ByteView taken = overran_ ? ByteView() : rest_.first(size);
  rest_ = overran_ ? ByteView() : rest_.subspan(size);
  return taken;
}

std::uint32_t Reader::number(std::size_t size) {
  std::uint32_t value = 0;
  for (const std::uint8_t byte : take(size)) value = value << 8 | byte;
  return value;
}

std::optional<Hello> read_hello(ByteView body, bool of_client) {
  Reader reader(body);
  reader.take(2);
  Hello hello;
  hello.random = reader.take(32);
  hello.session_id = reader.vector(1);
  hello.suites = of_client ? reader.vector(2) : reader.take(2);
  reader.take(of_client ? reader.number(1) : 1);
  if (reader.overran()) return std::nullopt;
  for (Reader extensions(reader.vector(2)); !extensions.rest().empty();) {
    const std::uint32_t type = extensions.number(2);
    Reader extension(extensions.vector(2));
    if (type != 0) continue;
    extension.take(3);
    hello.server_name = extension.vector(2);
  }
  return hello;
}

std::string_view flight_name(ByteView flight) {
  if (flight.size() <= kRecordHeaderSize) return {};
  if (type_of(flight) == ContentType::alert) return "Alert";
  if (type_of(flight) == ContentType::change_cipher_spec) return "Finished";
  if (type_of(flight) != ContentType::handshake) return {};
  switch (flight[kRecordHeaderSize]) {
    case 1:
      return "ClientHello";
    case 2:
      return "ServerHello";
    case 16:
      return "ClientKeyExchange";
    default:
      return {};
  }
}

}  // namespace imsreg::tls
