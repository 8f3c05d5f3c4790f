#include "models/pcscf/flow_token.h"

#include "models/base/bytes.h"
#include "models/base/text.h"
#include "models/sip/values.h"

namespace imsreg::pcscf {
namespace {

constexpr std::string_view kPrefix = "term-";
constexpr std::size_t kKeyDigits = 16;
constexpr std::size_t kCheckDigits = 8;

}  // namespace

std::string FlowTokens::sign(std::string_view token) const {
  return cat(token, hex_digits<kCheckDigits / 2>(secret_.fork(token).next()));
}

// 5.2.2.1 step 1.
std::string FlowTokens::uri(std::uint64_t key, std::string_view registration,
                            std::uint16_t port) const {
  const std::string token = cat(kPrefix, hex_digits<kKeyDigits / 2>(key),
                                hex_digits<3>(secret_.fork(registration).next()));
  return cat("sip:", sign(token), '@', host_name_, ':', port, ";lr");
}

// RFC 5626 5.3.
std::optional<std::uint64_t> FlowTokens::key_of(std::string_view uri) const {
  const std::string_view user = sip::parse_uri(uri).value_or(sip::Uri{}).user;
  if (user.size() < kPrefix.size() + kKeyDigits + kCheckDigits ||
      user != sign(user.substr(0, user.size() - kCheckDigits))) {
    return std::nullopt;
  }
  return parse_number<std::uint64_t>(user.substr(kPrefix.size(), kKeyDigits), 16);
}

}  // namespace imsreg::pcscf
