#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/base/stored_text.h"
#include "models/diameter/filter_criteria.h"

// The XML document in User-Data (TS 29.228 annex E).
namespace imsreg::diameter {

struct ProfileIdentity {
  StoredText uri;
  StoredText display_name;
  bool barred = false;

  bool operator==(const ProfileIdentity&) const = default;
};

// Describes one implicit registration set.
struct Profile {
  std::string private_identity;
  std::vector<ProfileIdentity> identities;  // Of all service profiles, in order. Never empty.
  FilterCriteria filter_criteria;           // Likewise of all, by priority.

  bool operator==(const Profile&) const = default;
};

std::string write_profile(const Profile& profile);
std::optional<Profile> parse_profile(std::string_view xml);

}  // namespace imsreg::diameter
