#include "models/scscf/privacy.h"

#include "models/base/text.h"
#include "models/sip/privacy.h"

namespace imsreg::scscf {

// RFC 3323 4.1.1.3.
std::string anonymous_from(std::string_view from) {
  const std::string_view tag = sip::tag_of(from);
  return cat(sip::kAnonymous, tag.empty() ? "" : ";tag=", tag);
}

// RFC 3325 7.
void withhold_identity(Host& host, const sip::Message& message, sip::Draft& copy) {
  if (!sip::withholds_identity(message) || !message.has(sip::Header::p_asserted_identity)) return;
  copy.remove(sip::Header::p_asserted_identity);
  host.report(Step{"identity_withheld",
                   {"RFC 3325 7", "the sender's asserted identity is not to be shown to a UE"},
                   "P-Asserted-Identity"});
}

}  // namespace imsreg::scscf
