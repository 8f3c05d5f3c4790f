#include "models/pcscf/nass_bundled.h"

#include <algorithm>
#include <utility>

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

// Without `response` the S-CSCF can neither accept a digest nor hope for one.
void keep_identity_alone(PendingRegister& pending) {
  const auto credentials = credentials_of(pending.message());
  if (!credentials) {
    pending.forwarded.remove(sip::Header::authorization);
    return;
  }
  pending.forwarded.set(sip::Header::authorization,
                        cat("Digest ", credentials->without(sip::kIntegrityProtected, "response")));
}

}  // namespace

void NassBundled::on_register(const Pending& pending, const Proceed& proceed) {
  if (!place(*pending)) return;
  if (digest_ == Digest::with) {
    SipDigest::mark(*pending);
  } else {
    keep_identity_alone(*pending);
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

void NassBundled::on_401(PendingRegister& pending, const sip::Message& challenge,
                         sip::Draft response) {
  if (digest_ == Digest::with)
    return WithIpAssociation::on_401(pending, challenge, std::move(response));
  pending.request().reject(
      403, {"5.2.2.1", "the S-CSCF sent a challenge, but this P-CSCF has not selected SIP digest"});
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
