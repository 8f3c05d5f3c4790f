#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The body of a reg-event NOTIFY (RFC 3680 5).
namespace imsreg::regevent {

inline constexpr std::string_view kContentType = "application/reginfo+xml";

enum class ContactEvent : std::uint8_t {
  registered,
  created,
  refreshed,
  shortened,
  expired,
  deactivated,
  probation,
  unregistered,
  rejected,
};

struct Contact {
  std::string id;
  std::string uri;  // As registered, without the angle brackets.
  bool active = true;
  ContactEvent event = ContactEvent::registered;
  std::optional<std::uint32_t> expires;  // Seconds left.

  bool operator==(const Contact&) const = default;
};

struct Registration {
  std::string id;
  std::string aor;
  bool active = true;
  std::vector<Contact> contacts;

  bool operator==(const Registration&) const = default;
};

// Always the full state.
struct RegInfo {
  std::uint32_t version = 0;
  std::vector<Registration> registrations;

  bool operator==(const RegInfo&) const = default;
};

std::string write_reginfo(const RegInfo& info);
std::optional<RegInfo> parse_reginfo(std::string_view xml);

}  // namespace imsreg::regevent
