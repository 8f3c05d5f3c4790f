#pragma once

#include <algorithm>

namespace imsreg::ipsec {

// The first of an element's few SA sets that passes `test`, or null.
template <typename Sets, typename Test>
auto* find_set(Sets& sets, Test test) {
  const auto found = std::find_if(sets.begin(), sets.end(), test);
  return found == sets.end() ? nullptr : &*found;
}

}  // namespace imsreg::ipsec
