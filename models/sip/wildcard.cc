#include "models/sip/wildcard.h"

#include "models/base/ere.h"
#include "models/base/text.h"

namespace imsreg::sip {
namespace {

// A URI cannot hold an expression's brackets and braces as they are.
std::string decoded(std::string_view pattern) {
  std::string plain;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const auto byte = pattern[i] == '%' && i + 2 < pattern.size()
                          ? parse_number<std::uint8_t>(pattern.substr(i + 1, 2), 16)
                          : std::nullopt;
    plain += byte ? static_cast<char>(*byte) : pattern[i];
    if (byte) i += 2;
  }
  return plain;
}

}  // namespace

bool is_valid_wildcard_pattern(std::string_view pattern) {
  return Ere(decoded(pattern)).is_valid();
}

bool wildcard_covers(std::string_view wildcarded, std::string_view uri) {
  if (!is_wildcarded(wildcarded)) return false;
  const std::string_view before = wildcarded.substr(0, wildcarded.find('!'));
  const std::string_view after = wildcarded.substr(wildcarded.rfind('!') + 1);
  const std::size_t fixed = before.size() + after.size();
  if (uri.size() < fixed || !uri.starts_with(before) || !uri.ends_with(after)) return false;
  const std::string_view pattern =
      wildcarded.substr(before.size() + 1, wildcarded.size() - fixed - 2);
  return Ere(cat("^(", decoded(pattern), ")$"))
      .finds(uri.substr(before.size(), uri.size() - fixed));
}

}  // namespace imsreg::sip
