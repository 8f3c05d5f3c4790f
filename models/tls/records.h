#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "models/base/bytes.h"

// What can be read of TLS 1.2 without its keys (RFC 5246 6.2).
namespace imsreg::tls {

enum class ContentType : std::uint8_t {
  change_cipher_spec = 20,
  alert = 21,
  handshake = 22,
  application_data = 23,
};

inline constexpr std::size_t kRecordHeaderSize = 5;
inline constexpr std::size_t kLongestFragment = 1 << 14;
// AES-GCM's explicit nonce and tag (RFC 5288 3).
inline constexpr std::size_t kExplicitNonceSize = 8;
inline constexpr std::size_t kTagSize = 16;
inline constexpr std::string_view kSuite = "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256";

// The size, with its header, of the record that `stream` begins with, which may be more than has
// come. Nothing if these bytes cannot begin a record.
std::optional<std::size_t> record_size(ByteView stream);

// Not for an empty record.
inline ContentType type_of(ByteView record) { return static_cast<ContentType>(record[0]); }

// How many bytes of the stream a message takes in a session of ours.
constexpr std::size_t sealed_size(std::size_t size) {
  const std::size_t records = (size + kLongestFragment - 1) / kLongestFragment;
  return size + records * (kRecordHeaderSize + kExplicitNonceSize + kTagSize);
}

// Reads the numbers and vectors of RFC 5246 4. Past the end it gives zeros and nothing.
class Reader {
 public:
  explicit Reader(ByteView bytes) : rest_(bytes) {}

  ByteView take(std::size_t size);
  std::uint32_t number(std::size_t size);
  // After its length, which has so many bytes.
  ByteView vector(std::size_t length_size) { return take(number(length_size)); }

  [[nodiscard]] ByteView rest() const { return rest_; }
  [[nodiscard]] bool overran() const { return overran_; }

 private:
  ByteView rest_;
  bool overran_ = false;
};

// RFC 5246 7.4.1.2 and 7.4.1.3.
struct Hello {
  ByteView random;
  ByteView session_id;
  ByteView suites;       // Two bytes each. A server names one.
  ByteView server_name;  // RFC 6066 3.
};
// From the body of the handshake message.
std::optional<Hello> read_hello(ByteView body, bool of_client);

// What one end sends before it waits for the other, by its first message: ClientHello, ServerHello,
// ClientKeyExchange, Finished or Alert. Empty for anything else.
std::string_view flight_name(ByteView flight);

}  // namespace imsreg::tls
