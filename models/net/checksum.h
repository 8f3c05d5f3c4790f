#pragma once

#include <cstdint>
#include <initializer_list>

#include "models/base/bytes.h"

namespace imsreg::net {

// The Internet checksum (RFC 1071) of the parts joined; only the last may have an odd length. It is
// 0 over data that includes its own correct checksum.
std::uint16_t checksum(std::initializer_list<ByteView> parts);

// The checksum after a field of whole 16-bit words has changed (RFC 1624 3).
std::uint16_t update_checksum(std::uint16_t old_checksum, ByteView before, ByteView after);

}  // namespace imsreg::net
