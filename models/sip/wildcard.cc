#include "models/sip/wildcard.h"

#include "models/base/ere.h"
#include "models/base/text.h"

namespace imsreg::sip {

bool wildcard_covers(std::string_view wildcarded, std::string_view uri) {
  if (!is_wildcarded(wildcarded)) return false;
  const std::string_view before = wildcarded.substr(0, wildcarded.find('!'));
  const std::string_view after = wildcarded.substr(wildcarded.rfind('!') + 1);
  const std::size_t fixed = before.size() + after.size();
  if (uri.size() < fixed || !uri.starts_with(before) || !uri.ends_with(after)) return false;
  const std::string_view pattern =
      wildcarded.substr(before.size() + 1, wildcarded.size() - fixed - 2);
  return Ere(cat("^(", pattern, ")$")).finds(uri.substr(before.size(), uri.size() - fixed));
}

}  // namespace imsreg::sip
