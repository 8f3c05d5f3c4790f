#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "models/sip/message.h"

// What a P-CSCF tells the home network of how a REGISTER came (5.2.2.1, TS 33.203 P.3).
namespace imsreg::sip {

// The values of this parameter of Authorization.
inline constexpr std::string_view kIntegrityProtected = "integrity-protected";
enum class Protection : std::uint8_t {
  unmarked,
  no,
  yes,
  ip_assoc_pending,
  ip_assoc_yes,
  tls_pending,
  tls_yes,
};
// A value that is not known counts as none.
Protection protection_named(std::string_view value);
// The Authorization value that has these credentials, and this mark in the place of any other.
std::string marked_authorization(const Params& credentials, Protection protection);

// Whether an entry of P-Access-Network-Info claims to be the P-CSCF's, and not the UE's own.
bool is_network_provided(std::string_view entry);
// The first such entry.
std::optional<Parameterised> network_provided_access(const Message& request);

// TS 33.203 P.4.2 step 2: no Authorization, and no word from the P-CSCF of an access but 3GPP's.
bool looks_like_giba(const Message& request);

}  // namespace imsreg::sip
