#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "models/base/text.h"
#include "models/sip/values.h"

namespace imsreg::sip {

// RFC 3261 19.1.6: the tel URI that a SIP URI with a global number and user=phone stands for.
inline std::optional<std::string> as_tel_uri(std::string_view text) {
  const Uri uri = parse_uri(text).value_or(Uri{});
  if (uri.at.host.empty() || !uri.user.starts_with('+') ||
      !iequals(uri.params.get("user"), "phone")) {
    return std::nullopt;
  }
  return cat("tel:", uri.user);
}

}  // namespace imsreg::sip
