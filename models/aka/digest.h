#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "models/base/bytes.h"

namespace imsreg::aka {

inline constexpr std::string_view kAlgorithm = "AKAv1-MD5";

// RFC 3310 3.2: the nonce is base64 of RAND, AUTN and optional server data.
struct Nonce {
  Octets<16> rand{};
  Octets<16> autn{};
};
std::string encode_nonce(const Nonce& nonce);
std::optional<Nonce> decode_nonce(std::string_view text);

// Values are unquoted.
struct DigestInput {
  std::string_view username;
  std::string_view realm;
  ByteView password;  // RES as raw bytes, zeros included (RFC 3310 3.3).
  std::string_view method;
  std::string_view uri;
  std::string_view nonce;
  std::string_view qop;  // Empty, "auth" or "auth-int".
  std::string_view nc;
  std::string_view cnonce;
  ByteView body;         // For auth-int.
  std::string_view ha1;  // If given, it stands for the username, realm and password.
};

// RFC 2617 3.2.2.1, in lower-case hex.
std::string digest_response(const DigestInput& input);
// H(A1) and H(A2), from which that is made.
std::string digest_ha1(const DigestInput& input);
std::string digest_ha2(const DigestInput& input);

}  // namespace imsreg::aka
