#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "models/base/bytes.h"

// Opening the records of TLS 1.2 under AES-GCM (RFC 5288), as an onlooker who has the master
// secret.
namespace imsreg::capture {

// What one end writes with.
struct TlsKey {
  Bytes key;
  Bytes salt;

  [[nodiscard]] std::string_view cipher() const {
    return key.size() == 16 ? "AES-128-GCM" : "AES-256-GCM";
  }
};

struct TlsKeys {
  TlsKey client;
  TlsKey server;
};

// Nothing for any other kind of suite.
std::optional<TlsKeys> derive_tls_keys(std::uint32_t suite, const Octets<48>& master_secret,
                                       const Octets<32>& client_random,
                                       const Octets<32>& server_random);

// `record` has its header. Nothing unless its tag is right.
std::optional<Bytes> open_record(const TlsKey& key, std::uint64_t sequence, ByteView record);

}  // namespace imsreg::capture
