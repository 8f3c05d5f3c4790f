#pragma once

#include <cstdint>

namespace imsreg::tls {

// What a server presents. A client refuses all but the first (TS 33.203 O.5.2).
enum class Certificate : std::uint8_t { valid, expired, wrong_name, untrusted };

}  // namespace imsreg::tls
