#include "models/scscf/privacy.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::scscf {
namespace {

// RFC 3323 4.2: the values are separated by semicolons.
bool asks_privacy(const sip::Message& message, std::string_view kind) {
  const auto lines = message.list(sip::Header::privacy);
  return std::any_of(lines.begin(), lines.end(),
                     [&](std::string_view line) { return sip::Params(line).has(kind); });
}

}  // namespace

bool wants_anonymity(const sip::Message& message) {
  return asks_privacy(message, "id") || asks_privacy(message, "user") ||
         asks_privacy(message, "header");
}

bool withholds_identity(const sip::Message& message) { return asks_privacy(message, "id"); }

// RFC 3323 4.1.1.3.
std::string anonymous_from(std::string_view from) {
  const std::string_view tag = sip::tag_of(from);
  return cat("\"Anonymous\" <sip:anonymous@anonymous.invalid>", tag.empty() ? "" : ";tag=", tag);
}

// RFC 3325 7.
void withhold_identity(Host& host, const sip::Message& message, sip::Draft& copy) {
  if (!withholds_identity(message) || !message.has(sip::Header::p_asserted_identity)) return;
  copy.remove(sip::Header::p_asserted_identity);
  host.report(Step{"privacy_applied",
                   {"RFC 3325 7", "the sender's asserted identity is not to be shown to a UE"},
                   "P-Asserted-Identity"});
}

}  // namespace imsreg::scscf
