#include "models/pcscf/nass_bundled.h"

#include <algorithm>

#include "models/diameter/e2.h"
#include "models/pcscf/sip_digest.h"

namespace imsreg::pcscf {
namespace {

// A control character cannot stand in a header field.
bool has_usable_line(const diameter::Uda& answer) {
  return answer.result.is_success() && !answer.line.empty() &&
         std::none_of(answer.line.begin(), answer.line.end(),
                      [](char c) { return static_cast<unsigned char>(c) < ' '; });
}

}  // namespace

void NassBundled::on_register(const Pending& pending, const Proceed& proceed) {
  place(*pending);
  if (digest_ == Digest::with) {
    SipDigest::mark(*pending);
  } else {
    mark_protection(*pending, "");
  }
  // The key is the packet's source, which the access network keeps the UE from forging (R.2).
  clf_.ask(diameter::Udr{pending->arrival.source.address, config_.domain},
           pending->request().random().fork("e2"),
           [this, pending, &proceed](const diameter::Uda* answer) {
             if (answer != nullptr && has_usable_line(*answer)) {
               host_.report(
                   Step{"line_found",
                        {"TS 33.203 R.3", "the S-CSCF is told which line the REGISTER came over"},
                        answer->line});
               add_access_network_info(*pending, answer->line);
             } else if (!on_failed_query(*pending, answer != nullptr)) {
               return;
             }
             proceed(pending);
           });
}

// 5.2.2.1 leaves the status open. 403 is for an address without a line, which a second try will
// not change.
bool NassBundled::on_failed_query(PendingRegister& pending, bool answered) {
  if (digest_ == Digest::without) {
    pending.request().reject(
        answered ? 403 : 504,
        {"5.2.2.1", answered ? "the location function gave no line for the UE's address"
                             : "the location function did not answer, so the line is not known"});
    return false;
  }
  host_.report(Step{"line_unknown",
                    {"5.2.2.1", "the query for the line failed, so SIP digest goes on alone"}});
  add_access_network_info(pending);
  return true;
}

}  // namespace imsreg::pcscf
