#pragma once

#include <optional>

#include "models/host/security.h"
#include "models/ue/config.h"
#include "models/ue/outcome.h"

namespace imsreg::ue {

// Which of the UE's mechanisms it tries with one P-CSCF (D.6; TS 33.203 N.1 and T.7). Once one has
// worked, it keeps to that (5.2.2.1).
class Preference {
 public:
  // Whether the UE has it, and was not told beforehand that the network does not.
  static bool has(const Config& config, Security security);
  // Whether the UE has it, and neither knows nor has learnt that the network does not.
  [[nodiscard]] bool is_open(const Config& config, Security security) const;
  // The one that writes an initial REGISTER. That may stand for later ones too, and the network
  // chooses.
  [[nodiscard]] Security lead(const Config& config) const;
  // The mechanism that the network has chosen, by its 401 or 200 to the first REGISTER of `lead`.
  [[nodiscard]] Security chosen_by(const Config& config, Security lead,
                                   const sip::Message& response) const;
  void keep(Security security);
  // `tried` has met this refusal before any challenge. The reason to try another at once, if so.
  std::optional<Cause> fall_back(const Config& config, Security tried, const sip::Message& refusal);

 private:
  std::uint8_t closed_ = 0;  // A bit for each.
  bool kept_ = false;
  bool agreement_first_ = false;  // The P-CSCF has asked for one.
};

// D.6: a 401 that holds no challenge, but Error-Info with "Early security required".
bool asks_for_early_security(const sip::Message& response);

}  // namespace imsreg::ue
