#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "models/base/bytes.h"
#include "models/base/random.h"

// The tokens of TS 33.203 6.4: an IV and the text under AES-128 in CBC mode. They are in the URL
// alphabet of base64, which fits a SIP token, a URI's user part and a Call-ID alike.
namespace imsreg::ibcf {

// The IV is drawn from `random`.
std::string seal(const Octets<16>& key, std::string_view text, Random random);
// Nothing if the token was not made with this key, or has been changed.
std::optional<std::string> unseal(const Octets<16>& key, std::string_view token);

}  // namespace imsreg::ibcf
