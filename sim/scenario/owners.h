#pragma once

#include <string_view>
#include <vector>

#include "sim/scenario/members.h"

namespace imsreg::sim {

inline constexpr std::size_t kMostSharers = 16;  // Of one public identity.

struct Owner {
  MemberId member;
  const hss::PublicIdentity* identity;  // Its URI is a pattern.
};

// Up to `most` of the subscribers that have `identity`, which is in canonical form. The member is
// read from the identity, so the work does not grow with a group. With `wildcarded`, it is those
// that have a wildcarded identity which covers it.
std::vector<Owner> owners_of(const Scenario& scenario, std::string_view identity, std::size_t most,
                             bool wildcarded = false);

}  // namespace imsreg::sim
