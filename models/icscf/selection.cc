#include "models/icscf/selection.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::icscf {
namespace {

std::size_t count_offered(const KnownScscf& scscf, const std::vector<std::uint32_t>& wanted) {
  const auto& offered = scscf.capabilities;
  return static_cast<std::size_t>(std::count_if(wanted.begin(), wanted.end(), [&](auto one) {
    return std::find(offered.begin(), offered.end(), one) != offered.end();
  }));
}

}  // namespace

// TS 29.228 6.7.
std::vector<const KnownScscf*> rank(std::span<const KnownScscf> scscfs,
                                    const diameter::Capabilities& wanted,
                                    std::span<const std::string> tried) {
  std::vector<const KnownScscf*> ranked;
  for (const KnownScscf& scscf : scscfs) {
    const bool is_tried = std::any_of(tried.begin(), tried.end(), [&](const std::string& name) {
      return iequals(name, scscf.host_name);
    });
    if (!is_tried && count_offered(scscf, wanted.mandatory) == wanted.mandatory.size()) {
      ranked.push_back(&scscf);
    }
  }
  std::stable_sort(ranked.begin(), ranked.end(), [&](const KnownScscf* a, const KnownScscf* b) {
    return count_offered(*a, wanted.optional) > count_offered(*b, wanted.optional);
  });
  return ranked;
}

}  // namespace imsreg::icscf
