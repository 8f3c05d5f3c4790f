#include "models/ibcf/cipher.h"

#include <nettle/aes.h>
#include <nettle/cbc.h>

#include <algorithm>

namespace imsreg::ibcf {
namespace {

constexpr std::size_t kBlock = AES_BLOCK_SIZE;
constexpr std::size_t kCheckSize = 4;

// It keeps a damaged token from turning into a header of random bytes. It is no MAC.
std::uint32_t check_of(std::string_view text) {
  return static_cast<std::uint32_t>(Random(0).fork(text).next());
}

void encrypt_blocks(const void* context, std::size_t size, std::uint8_t* out,
                    const std::uint8_t* in) {
  aes128_encrypt(static_cast<const aes128_ctx*>(context), size, out, in);
}

void decrypt_blocks(const void* context, std::size_t size, std::uint8_t* out,
                    const std::uint8_t* in) {
  aes128_decrypt(static_cast<const aes128_ctx*>(context), size, out, in);
}

std::string to_url_base64(ByteView bytes) {
  std::string text = to_base64(bytes);
  std::erase(text, '=');
  std::replace(text.begin(), text.end(), '+', '-');
  std::replace(text.begin(), text.end(), '/', '_');
  return text;
}

std::optional<Bytes> from_url_base64(std::string_view token) {
  std::string text(token);
  std::replace(text.begin(), text.end(), '-', '+');
  std::replace(text.begin(), text.end(), '_', '/');
  text.append((4 - text.size() % 4) % 4, '=');
  return from_base64(text);
}

}  // namespace

// The plaintext is the text, its check, and padding whose every byte is its length.
std::string seal(const Octets<16>& key, std::string_view text, Random random) {
  Bytes plain = to_bytes(as_bytes(text));
  append_be<kCheckSize>(plain, check_of(text));
  const std::size_t padding = kBlock - plain.size() % kBlock;
  plain.resize(plain.size() + padding, static_cast<std::uint8_t>(padding));

  Octets<kBlock> iv{};
  random.fill(iv);
  Bytes token = to_bytes(iv);
  token.resize(kBlock + plain.size());
  aes128_ctx context{};
  aes128_set_encrypt_key(&context, key.data());
  cbc_encrypt(&context, encrypt_blocks, kBlock, iv.data(), plain.size(), &token[kBlock],
              plain.data());
  return to_url_base64(token);
}

std::optional<std::string> unseal(const Octets<16>& key, std::string_view token) {
  auto bytes = from_url_base64(token);
  if (!bytes || bytes->size() < 2 * kBlock || bytes->size() % kBlock != 0) return std::nullopt;
  Bytes plain(bytes->size() - kBlock);
  aes128_ctx context{};
  aes128_set_decrypt_key(&context, key.data());
  cbc_decrypt(&context, decrypt_blocks, kBlock, bytes->data(), plain.size(), plain.data(),
              &(*bytes)[kBlock]);
  if (plain.back() + kCheckSize > plain.size()) return std::nullopt;
  const std::size_t size = plain.size() - plain.back() - kCheckSize;
  const std::string_view text = as_text(plain).substr(0, size);
  if (read_be<kCheckSize>(plain, size) != check_of(text)) return std::nullopt;
  return std::string(text);
}

}  // namespace imsreg::ibcf
