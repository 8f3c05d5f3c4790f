#pragma once

#include <map>
#include <optional>
#include <string_view>

#include "models/base/bytes.h"

namespace imsreg::capture {

// The master secrets of TLS 1.2 sessions, from a file such as SSLKEYLOGFILE names.
class KeyLog {
 public:
  KeyLog() = default;
  // Lines of any other kind are passed over.
  explicit KeyLog(std::string_view text);

  [[nodiscard]] bool is_given() const { return is_given_; }
  [[nodiscard]] std::optional<Octets<48>> find(const Octets<32>& client_random) const;

 private:
  bool is_given_ = false;
  std::map<Octets<32>, Octets<48>> secrets_;
};

}  // namespace imsreg::capture
