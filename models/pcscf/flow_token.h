#pragma once

#include <optional>
#include <string>

#include "models/base/random.h"

namespace imsreg::pcscf {

// IMS flow tokens (5.2.2.1 step 1; RFC 5626 5.2), which go in the user part of the P-CSCF's URI.
// A token holds the flow's key, a mark that sets one registration on the flow apart from the next,
// and check digits. Those tell a lost flow (430) from a forged token (403), also after a restart.
class FlowTokens {
 public:
  // `host_name` outlives it.
  FlowTokens(std::string_view host_name, Random secret) : host_name_(host_name), secret_(secret) {}

  // Its "term-" prefix says that a request which comes this way is UE-terminating.
  [[nodiscard]] std::string uri(std::uint64_t key, std::string_view registration,
                                std::uint16_t port) const;
  // Nothing if this P-CSCF did not make the token in `uri`.
  [[nodiscard]] std::optional<std::uint64_t> key_of(std::string_view uri) const;

 private:
  [[nodiscard]] std::string sign(std::string_view token) const;

  std::string_view host_name_;
  Random secret_;
};

}  // namespace imsreg::pcscf
