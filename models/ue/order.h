#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "models/base/random.h"

namespace imsreg::ue {

// A message or a call that the user asks for. Its views need last only until it has been given.
struct Order {
  Random random;  // For its Call-ID, tags, branches and ports.
  std::string to;
  std::string identity;  // Empty for the UE's first.
  std::span<const std::pair<std::string, std::string>> headers;

  std::string_view text;  // Of a message.

  std::optional<Duration> cancel_after;
  std::optional<Duration> duration;
  bool offer = true;
};

}  // namespace imsreg::ue
