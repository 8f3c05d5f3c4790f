#include "sim/capture/tls_keys.h"

#include <nettle/gcm.h>
#include <nettle/hmac.h>
#include <nettle/nettle-meta.h>

#include <algorithm>
#include <array>

#include "models/tls/records.h"

namespace imsreg::capture {
namespace {

// With RSA, DHE_RSA, ECDHE_ECDSA and ECDHE_RSA (RFC 5288 3, RFC 5289 3.2). The suite after each is
// the same with AES-256 and SHA-384.
constexpr std::array<std::uint32_t, 4> kSuitesOf128Bits{0x009c, 0x009e, 0xc02b, 0xc02f};
constexpr std::size_t kSaltSize = 4;

Bytes hmac_of(const nettle_hash& hash, ByteView key, ByteView first, ByteView second = {}) {
  union Context {
    sha256_ctx sha256;
    sha384_ctx sha384;
  };
  Context outer{};
  Context inner{};
  Context state{};
  hmac_set_key(&outer, &inner, &state, &hash, key.size(), key.data());
  hmac_update(&state, &hash, first.size(), first.data());
  if (!second.empty()) hmac_update(&state, &hash, second.size(), second.data());
  Bytes digest(hash.digest_size);
  hmac_digest(&outer, &inner, &state, &hash, digest.size(), digest.data());
  return digest;
}

// RFC 5246 5. It may give more than `size` bytes.
Bytes p_hash(const nettle_hash& hash, ByteView secret, ByteView seed, std::size_t size) {
  Bytes out;
  for (Bytes a = to_bytes(seed); out.size() < size;) {
    a = hmac_of(hash, secret, a);
    append(out, hmac_of(hash, secret, a, seed));
  }
  return out;
}

}  // namespace

// RFC 5246 6.3.
std::optional<TlsKeys> derive_tls_keys(std::uint32_t suite, const Octets<48>& master_secret,
                                       const Octets<32>& client_random,
                                       const Octets<32>& server_random) {
  const auto is_listed = [](std::uint32_t code) {
    return std::count(kSuitesOf128Bits.begin(), kSuitesOf128Bits.end(), code) != 0;
  };
  if (!is_listed(suite) && !is_listed(suite - 1)) return std::nullopt;
  const std::size_t key_size = is_listed(suite) ? 16 : 32;
  Bytes seed = to_bytes(as_bytes("key expansion"));
  append(seed, server_random);
  append(seed, client_random);
  const Bytes block = p_hash(is_listed(suite) ? nettle_sha256 : nettle_sha384, master_secret, seed,
                             2 * (key_size + kSaltSize));
  tls::Reader reader(block);
  TlsKeys keys;
  keys.client.key = to_bytes(reader.take(key_size));
  keys.server.key = to_bytes(reader.take(key_size));
  keys.client.salt = to_bytes(reader.take(kSaltSize));
  keys.server.salt = to_bytes(reader.take(kSaltSize));
  return keys;
}

// RFC 5246 6.2.3.3.
std::optional<Bytes> open_record(const TlsKey& key, std::uint64_t sequence, ByteView record) {
  constexpr std::size_t kBefore = tls::kRecordHeaderSize + tls::kExplicitNonceSize;
  if (record.size() < kBefore + tls::kTagSize) return std::nullopt;
  Bytes plain(record.size() - kBefore - tls::kTagSize);
  Bytes nonce = key.salt;
  append(nonce, record.subspan(tls::kRecordHeaderSize, tls::kExplicitNonceSize));
  Bytes covered;
  append_be<8>(covered, sequence);
  append(covered, record.first(3));
  append_be<2>(covered, plain.size());

  union {
    gcm_aes128_ctx aes128;
    gcm_aes256_ctx aes256;
  } context{};
  const nettle_aead& aead = key.key.size() == 16 ? nettle_gcm_aes128 : nettle_gcm_aes256;
  aead.set_decrypt_key(&context, key.key.data());
  aead.set_nonce(&context, nonce.data());
  aead.update(&context, covered.size(), covered.data());
  if (!plain.empty()) aead.decrypt(&context, plain.size(), plain.data(), &record[kBefore]);
  Octets<tls::kTagSize> tag{};
  aead.digest(&context, tag.size(), tag.data());
  if (to_octets<tls::kTagSize>(record.last(tls::kTagSize)) != tag) return std::nullopt;
  return plain;
}

}  // namespace imsreg::capture
