#include "models/ipsec/esp.h"

#include <nettle/cbc.h>
#include <nettle/des.h>
#include <nettle/gcm.h>
#include <nettle/hmac.h>

#include <utility>

namespace imsreg::ipsec {
namespace {

using Span = std::span<std::uint8_t>;

constexpr std::size_t kTrailerSize = 2;  // Pad Length and Next Header.
constexpr std::size_t kGcmIvSize = 8;

bool uses_gcm(const Suite& suite) {
  return suite.alg == Alg::aes_gmac || suite.ealg == Ealg::aes_gcm;
}

struct Sizes {
  std::size_t iv;
  std::size_t block;  // What payload, padding and trailer are a multiple of (RFC 4303 2.4).
  std::size_t icv;
};

Sizes sizes_of(const Suite& suite) {
  if (uses_gcm(suite)) return {kGcmIvSize, 4, GCM_DIGEST_SIZE};
  const std::size_t icv = suite.alg == Alg::null ? 0 : 12;
  if (suite.ealg == Ealg::aes_cbc) return {AES_BLOCK_SIZE, AES_BLOCK_SIZE, icv};
  if (suite.ealg == Ealg::des_ede3_cbc) return {DES3_BLOCK_SIZE, DES3_BLOCK_SIZE, icv};
  return {0, 4, icv};
}

// aes-cbc (RFC 3602) or des-ede3-cbc (RFC 2451), keyed for one direction.
class Cbc {
 public:
  enum class Direction : std::uint8_t { encrypt, decrypt };

  Cbc(const Keys& keys, Direction direction) : direction_(direction) {
    const bool encrypt = direction == Direction::encrypt;
    const std::uint8_t* key = keys.encryption().data();
    if (keys.suite().ealg == Ealg::aes_cbc) {
      (encrypt ? aes128_set_encrypt_key : aes128_set_decrypt_key)(&context_.aes, key);
      cipher_ = encrypt ? call<aes128_ctx, aes128_encrypt> : call<aes128_ctx, aes128_decrypt>;
    } else {
      // A weak key is reported but works, and AKA leaves no choice of another.
      des3_set_key(&context_.des, key);
      cipher_ = encrypt ? call<des3_ctx, des3_encrypt> : call<des3_ctx, des3_decrypt>;
    }
  }

  void one_block(Span block) const { cipher_(&context_, block.size(), block.data(), block.data()); }

  void chain(ByteView iv, ByteView in, Span out) const {
    Octets<AES_BLOCK_SIZE> state{};
    std::copy(iv.begin(), iv.end(), state.begin());
    (direction_ == Direction::encrypt ? cbc_encrypt : cbc_decrypt)(
        &context_, cipher_, iv.size(), state.data(), in.size(), out.data(), in.data());
  }

 private:
  template <typename Context, auto Cipher>
  static void call(const void* context, std::size_t size, std::uint8_t* out,
                   const std::uint8_t* in) {
    Cipher(static_cast<const Context*>(context), size, out, in);
  }

  union {
    aes128_ctx aes;
    des3_ctx des;
  } context_{};
  nettle_cipher_func* cipher_ = nullptr;
  Direction direction_;
};

// aes-gcm (RFC 4106 4 and 5) or aes-gmac (RFC 4543 3.2 and 3.5) over a packet without its ICV.
// GMAC authenticates all of it, the IV too; GCM only the header, before it goes on to the text.
class Gcm {
 public:
  Gcm(const Keys& keys, ByteView packet) {
    const bool gmac = keys.suite().alg == Alg::aes_gmac;
    const ByteView key = gmac ? keys.integrity() : keys.encryption();
    const ByteView salt = key.subspan(AES128_KEY_SIZE);
    Octets<GCM_IV_SIZE> nonce{};
    std::copy_n(packet.begin() + kEspHeaderSize, kGcmIvSize,
                std::copy(salt.begin(), salt.end(), nonce.begin()));
    gcm_aes128_set_key(&context_, key.data());
    gcm_aes128_set_iv(&context_, nonce.size(), nonce.data());
    gcm_aes128_update(&context_, gmac ? packet.size() : kEspHeaderSize, packet.data());
  }

  void encrypt(Span text) { gcm_aes128_encrypt(&context_, text.size(), text.data(), text.data()); }
  void decrypt(Span text) { gcm_aes128_decrypt(&context_, text.size(), text.data(), text.data()); }

  Octets<GCM_DIGEST_SIZE> tag() {
    Octets<GCM_DIGEST_SIZE> tag{};
    gcm_aes128_digest(&context_, tag.size(), tag.data());
    return tag;
  }

 private:
  gcm_aes128_ctx context_{};
};

bool equal(ByteView a, ByteView b) { return std::equal(a.begin(), a.end(), b.begin(), b.end()); }

// Encrypts `text`, the end of `packet`, in place and appends the ICV. With `hide_iv`, a CBC IV is
// encrypted first: it has to be unpredictable, where GCM's only has to be unique.
void protect(const Keys& keys, Bytes& packet, Span iv, Span text, bool hide_iv) {
  const Suite& suite = keys.suite();
  if (uses_gcm(suite)) {
    Gcm gcm(keys, packet);
    if (suite.ealg == Ealg::aes_gcm) gcm.encrypt(text);
    append(packet, gcm.tag());
    return;
  }
  if (suite.ealg != Ealg::null) {
    const Cbc cbc(keys, Cbc::Direction::encrypt);
    if (hide_iv) cbc.one_block(iv);
    cbc.chain(iv, text, text);
  }
  if (suite.alg != Alg::null) append(packet, hmac_96(suite.alg, keys.integrity(), packet));
}

// The payload, padding and trailer; nothing if the ICV is wrong.
std::optional<Bytes> verify_and_decrypt(const Keys& keys, const Sizes& sizes, ByteView packet) {
  const Suite& suite = keys.suite();
  const ByteView icv = packet.last(sizes.icv);
  const ByteView covered = packet.first(packet.size() - sizes.icv);
  const ByteView ciphertext = covered.subspan(kEspHeaderSize + sizes.iv);
  Bytes text = to_bytes(ciphertext);
  if (uses_gcm(suite)) {
    Gcm gcm(keys, covered);
    if (suite.ealg == Ealg::aes_gcm) gcm.decrypt(text);
    if (!equal(gcm.tag(), icv)) return std::nullopt;
    return text;
  }
  if (suite.alg != Alg::null && !equal(hmac_96(suite.alg, keys.integrity(), covered), icv)) {
    return std::nullopt;
  }
  if (suite.ealg != Ealg::null) {
    Cbc(keys, Cbc::Direction::decrypt)
        .chain(packet.subspan(kEspHeaderSize, sizes.iv), ciphertext, text);
  }
  return text;
}

}  // namespace

std::optional<EspHeader> read_esp_header(ByteView packet) {
  if (packet.size() < kEspHeaderSize || read_be<4>(packet, 0) == 0) return std::nullopt;
  return EspHeader{read_be<4>(packet, 0), read_be<4>(packet, 4)};
}

Bytes seal(const Keys& keys, const EspHeader& header, net::IpProtocol next_header,
           std::initializer_list<ByteView> payload, ByteView iv) {
  const Sizes sizes = sizes_of(keys.suite());
  std::size_t unpadded = kTrailerSize;
  for (const ByteView part : payload) unpadded += part.size();
  const std::size_t padding = (sizes.block - unpadded % sizes.block) % sizes.block;
  const std::size_t text_at = kEspHeaderSize + sizes.iv;

  Bytes packet;
  packet.reserve(text_at + unpadded + padding + sizes.icv);
  packet.resize(text_at);
  write_be<4>(packet, 0, header.spi);
  write_be<4>(packet, 4, header.sequence);
  for (const ByteView part : payload) append(packet, part);
  for (std::size_t n = 1; n <= padding; ++n) packet.push_back(static_cast<std::uint8_t>(n));
  packet.push_back(static_cast<std::uint8_t>(padding));
  packet.push_back(static_cast<std::uint8_t>(next_header));

  const Span iv_field = Span(packet).subspan(kEspHeaderSize, sizes.iv);
  const ByteView seed = iv.empty() ? ByteView(packet).first(kEspHeaderSize) : iv;
  std::copy_n(seed.begin(), std::min(seed.size(), iv_field.size()), iv_field.begin());
  protect(keys, packet, iv_field, Span(packet).subspan(text_at), iv.empty());
  return packet;
}

std::variant<Opened, EspError> unseal(const Keys& keys, ByteView packet) {
  const Sizes sizes = sizes_of(keys.suite());
  const std::size_t overhead = kEspHeaderSize + sizes.iv + sizes.icv;
  if (packet.size() <= overhead || (packet.size() - overhead) % sizes.block != 0) {
    return EspError::bad_length;
  }
  auto decrypted = verify_and_decrypt(keys, sizes, packet);
  if (!decrypted) return EspError::bad_icv;

  Bytes& text = *decrypted;
  const auto next_header = static_cast<net::IpProtocol>(text.back());
  const std::size_t padding = text[text.size() - kTrailerSize];
  if (padding + kTrailerSize > text.size()) return EspError::bad_padding;
  const std::size_t size = text.size() - kTrailerSize - padding;
  for (std::size_t i = 0; i < padding; ++i) {
    if (text[size + i] != i + 1) return EspError::bad_padding;
  }
  text.resize(size);
  return Opened{next_header, std::move(text)};
}

Octets<12> hmac_96(Alg alg, ByteView key, ByteView data) {
  Octets<12> icv{};
  if (alg == Alg::hmac_md5_96) {
    hmac_md5_ctx context{};
    hmac_md5_set_key(&context, key.size(), key.data());
    hmac_md5_update(&context, data.size(), data.data());
    hmac_md5_digest(&context, icv.size(), icv.data());
  } else {
    hmac_sha1_ctx context{};
    hmac_sha1_set_key(&context, key.size(), key.data());
    hmac_sha1_update(&context, data.size(), data.data());
    hmac_sha1_digest(&context, icv.size(), icv.data());
  }
  return icv;
}

}  // namespace imsreg::ipsec
