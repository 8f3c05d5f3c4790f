#pragma once

#include "models/base/text.h"
#include "models/pcscf/pending_register.h"

namespace imsreg::pcscf {

// TS 33.203 P.3: the P-Access-Network-Info that the P-CSCF vouches for. It is due over a NASS, and
// on other fixed access if there is no Authorization, or the S-CSCF would take the REGISTER for
// GIBA. `line` is the NASS's, if it is known (R.3).
inline void add_access_network_info(PendingRegister& pending, std::string_view line = {}) {
  constexpr sip::Header kInfo = sip::Header::p_access_network_info;
  if (pending.access == AccessType::nass) {
    pending.forwarded.add(kInfo, "ADSL", line.empty() ? "" : ";dsl-location=" + sip::quote(line),
                          ";network-provided");
  } else if (pending.access == AccessType::other &&
             pending.forwarded.first(sip::Header::authorization).empty()) {
    pending.forwarded.add(kInfo, "IEEE-802.3;network-provided");
  }
}

}  // namespace imsreg::pcscf
