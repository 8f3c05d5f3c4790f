#include "models/aka/digest.h"

#include <nettle/base16.h>
#include <nettle/md5.h>

#include <initializer_list>
#include <utility>

#include "models/base/text.h"

namespace imsreg::aka {
namespace {

// RFC 2617's H() of fields joined by colons, in hex.
class Hash {
 public:
  Hash(std::initializer_list<std::string_view> fields) {
    md5_ctx context{};
    md5_init(&context);
    std::string_view separator;
    for (const std::string_view field : fields) {
      feed(context, std::exchange(separator, ":"));
      feed(context, field);
    }
    Octets<MD5_DIGEST_SIZE> digest{};
    md5_digest(&context, digest.size(), digest.data());
    base16_encode_update(digits_.data(), digest.size(), digest.data());
  }

  [[nodiscard]] std::string_view text() const { return {digits_.data(), digits_.size()}; }

 private:
  // An empty view may hold a null pointer, which Nettle would hand to memcpy.
  static void feed(md5_ctx& context, std::string_view text) {
    if (!text.empty()) md5_update(&context, text.size(), as_bytes(text).data());
  }

  std::array<char, std::size_t{2} * MD5_DIGEST_SIZE> digits_{};
};

Hash hash_a1(const DigestInput& input) {
  return {input.username, input.realm, as_text(input.password)};
}

Hash hash_a2(const DigestInput& input) {
  if (!iequals(input.qop, "auth-int")) return {input.method, input.uri};
  return {input.method, input.uri, Hash{as_text(input.body)}.text()};
}

}  // namespace

std::string encode_nonce(const Nonce& nonce) {
  Octets<32> joined{};
  std::copy(nonce.rand.begin(), nonce.rand.end(), joined.begin());
  std::copy(nonce.autn.begin(), nonce.autn.end(), joined.begin() + nonce.rand.size());
  return to_base64(joined);
}

std::optional<Nonce> decode_nonce(std::string_view text) {
  const auto bytes = from_base64(text);
  Nonce nonce;
  if (!bytes || bytes->size() < nonce.rand.size() + nonce.autn.size()) return std::nullopt;
  std::copy_n(bytes->data(), nonce.rand.size(), nonce.rand.begin());
  std::copy_n(bytes->data() + nonce.rand.size(), nonce.autn.size(), nonce.autn.begin());
  return nonce;
}

std::string digest_response(const DigestInput& input) {
  const std::optional<Hash> made = input.ha1.empty() ? std::optional(hash_a1(input)) : std::nullopt;
  const std::string_view a1 = made ? made->text() : input.ha1;
  const Hash a2 = hash_a2(input);
  const Hash response = input.qop.empty()
                            ? Hash{a1, input.nonce, a2.text()}
                            : Hash{a1, input.nonce, input.nc, input.cnonce, input.qop, a2.text()};
  return std::string(response.text());
}

std::string digest_ha1(const DigestInput& input) {
  return std::string(input.ha1.empty() ? hash_a1(input).text() : input.ha1);
}
std::string digest_ha2(const DigestInput& input) { return std::string(hash_a2(input).text()); }

}  // namespace imsreg::aka
