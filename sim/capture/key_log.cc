#include "sim/capture/key_log.h"

#include "models/base/text.h"

namespace imsreg::capture {

KeyLog::KeyLog(std::string_view text) : is_given_(!text.empty()) {
  constexpr std::string_view kLabel = "CLIENT_RANDOM ";
  constexpr std::size_t kRandomDigits = 64;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (!line.starts_with(kLabel) || line.size() < kLabel.size() + kRandomDigits) continue;
    line.remove_prefix(kLabel.size());
    const auto random = octets_from_hex<32>(line.substr(0, kRandomDigits));
    const auto secret = octets_from_hex<48>(trim(line.substr(kRandomDigits)));
    if (random && secret) secrets_[*random] = *secret;
  }
}

std::optional<Octets<48>> KeyLog::find(const Octets<32>& client_random) const {
  const auto found = secrets_.find(client_random);
  return found == secrets_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace imsreg::capture
