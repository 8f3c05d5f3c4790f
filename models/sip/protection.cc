#include "models/sip/protection.h"

#include <array>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

// In the order of the enumerators, as they are written.
constexpr std::array<std::string_view, 7> kMarks{"",
                                                 R"("no")",
                                                 R"("yes")",
                                                 R"("ip-assoc-pending")",
                                                 R"("ip-assoc-yes")",
                                                 R"("tls-pending")",
                                                 R"("tls-yes")"};

}  // namespace

Protection protection_named(std::string_view value) {
  for (std::size_t i = 1; i < kMarks.size(); ++i) {
    if (iequals(value, kMarks[i].substr(1, kMarks[i].size() - 2)))
      return static_cast<Protection>(i);
  }
  return Protection::unmarked;
}

std::string marked_authorization(const Params& credentials, Protection protection) {
  const std::string_view mark = kMarks[static_cast<std::size_t>(protection)];
  return cat("Digest ", mark.empty() ? credentials.without(kIntegrityProtected)
                                     : credentials.with(kIntegrityProtected, mark));
}

bool is_network_provided(std::string_view entry) {
  return parse_parameterised(entry).params.has("network-provided");
}

std::optional<Parameterised> network_provided_access(const Message& request) {
  const auto entry = request.find(Header::p_access_network_info, is_network_provided);
  return entry ? std::optional(parse_parameterised(*entry)) : std::nullopt;
}

// TS 33.203 P.4.2. The hyphen tells 3GPP's access types from 3GPP2's (RFC 7315 5.4).
bool looks_like_giba(const Message& request) {
  if (request.has(Header::authorization)) return false;
  const auto access = network_provided_access(request);
  return !access || iequals(access->token.substr(0, 5), "3GPP-");
}

}  // namespace imsreg::sip
