#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "models/base/bytes.h"
#include "models/net/address.h"

// STUN (RFC 5389), as far as the keep-alives of RFC 5626 need it.
namespace imsreg::stun {

using TransactionId = Octets<12>;

inline constexpr std::uint16_t kBinding = 0x001;

// The message class, in the order of its two bits (RFC 5389 6).
enum class Kind : std::uint8_t { request, indication, success, error };

struct Message {
  Kind kind = Kind::request;
  std::uint16_t method = kBinding;
  TransactionId id{};
  std::optional<net::Endpoint> mapped;  // XOR-MAPPED-ADDRESS
  // The comprehension-required attributes in this message that RFC 5389 does not define.
  std::vector<std::uint16_t> unknown_required;
  std::optional<std::uint16_t> error_code;
  bool has_fingerprint = false;
};

// Tells STUN from SIP on a shared port (RFC 5626 8).
bool looks_like_stun(ByteView datagram);

// Nothing if the header, an attribute that is read, or the FINGERPRINT is wrong.
std::optional<Message> parse(ByteView datagram);

// Whether the message has a MESSAGE-INTEGRITY made with `key` (RFC 5389 15.4).
bool verify_integrity(ByteView datagram, ByteView key);

Bytes binding_request(const TransactionId& id);

// A server's reply (RFC 5389 7.3.1): success with `source` as the mapped address, or 420 for
// unknown attributes. Nothing for anything but a Binding request.
std::optional<Bytes> answer(const Message& request, const net::Endpoint& source);

// For Label::method.
std::string_view name(Kind kind);

}  // namespace imsreg::stun
