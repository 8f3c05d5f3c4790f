#include "sim/scenario/warnings.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sim {

// The P-CSCF selects GIBA and NASS-IMS bundled authentication by the access type (5.2.2.1).
std::vector<std::string> scenario_warnings(const Scenario& scenario) {
  std::vector<std::string> warnings;
  for (const UeGroup& group : scenario.ues) {
    const ue::Config& model = group.model;
    const auto fits_access = [&model](Security security) {
      if (security == Security::giba) return model.access == ue::Access::cellular;
      return security != Security::nass || model.access == ue::Access::nass;
    };
    if (std::any_of(model.security.begin(), model.security.end(), fits_access)) continue;
    const bool giba = model.security.front() == Security::giba;
    warnings.push_back(
        cat("ues.", group.name, ".security has nothing that works on its access; ",
            giba ? R"(giba needs "access": "cellular")" : R"(nass needs "access": "nass")"));
  }
  return warnings;
}

}  // namespace imsreg::sim
