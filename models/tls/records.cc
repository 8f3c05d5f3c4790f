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
