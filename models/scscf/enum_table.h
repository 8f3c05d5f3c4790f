#pragma once

#include <optional>
#include <span>
#include <string>

#include "models/scscf/config.h"

namespace imsreg::scscf {

// The SIP URI for a tel URI, as a DNS server with these records would give it (RFC 6116 3). Of
// several records that fit, the one that leaves the fewest digits to {n} wins.
std::optional<std::string> look_up_number(std::span<const EnumRecord> table, std::string_view uri);

}  // namespace imsreg::scscf
