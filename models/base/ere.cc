#include "models/base/ere.h"

#include <regex.h>

#include <algorithm>
#include <cstdint>
#include <string>

#include "models/base/text.h"

namespace imsreg {
namespace {

// The C library copies what is repeated, and backtracks without bound on a back-reference.
bool is_cheap_pattern(std::string_view pattern) {
  constexpr std::uint64_t kMostCopies = 1000;
  std::uint64_t copies = 1;
  for (std::size_t i = 0; i < pattern.size() && copies <= kMostCopies; ++i) {
    if (pattern[i] == '\\') {
      if (++i < pattern.size() && pattern[i] >= '0' && pattern[i] <= '9') return false;
    } else if (pattern[i] == '+' && i > 0 && std::string_view(")*+?}").find(pattern[i - 1]) < 5) {
      copies *= 2;
    } else if (pattern[i] == '{') {
      const std::string_view bounds = pattern.substr(i + 1, pattern.find('}', i) - i - 1);
      const auto low = parse_number<std::uint32_t>(bounds.substr(0, bounds.find(',')));
      const auto high = parse_number<std::uint32_t>(bounds.substr(bounds.find(',') + 1));
      copies *= std::max<std::uint64_t>(low.value_or(1), high.value_or(1)) + 1;
    }
  }
  return copies <= kMostCopies && pattern.size() <= kMostCopies &&
         pattern.find('\0') == std::string_view::npos;
}

}  // namespace

struct Ere::Compiled {
  regex_t regex{};
};

Ere::Ere(std::string_view pattern, bool ignore_case) {
  if (!is_cheap_pattern(pattern)) return;
  auto compiled = std::make_unique<Compiled>();
  const int flags = REG_EXTENDED | REG_NOSUB | (ignore_case ? REG_ICASE : 0);
  if (regcomp(&compiled->regex, std::string(pattern).c_str(), flags) == 0) {
    compiled_ = std::move(compiled);
  }
}

Ere::~Ere() {
  if (compiled_) regfree(&compiled_->regex);
}

bool Ere::finds(std::string_view text) const {
  return compiled_ && regexec(&compiled_->regex, std::string(text).c_str(), 0, nullptr, 0) == 0;
}

}  // namespace imsreg
