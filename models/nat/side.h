#pragma once

#include <cstdint>

namespace imsreg::nat {

enum class Side : std::uint8_t { inside, outside };

}  // namespace imsreg::nat
