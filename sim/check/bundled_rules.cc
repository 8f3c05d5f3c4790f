#include "models/diameter/framed_address.h"
#include "sim/check/fields.h"
#include "sim/check/rules.h"

// GIBA and NASS-IMS bundled authentication, which take the access network's word for the user.
namespace imsreg::check {
namespace {

// Only the MAA that this very REGISTER led to is sure to be what the S-CSCF went by.
const FromHss* basis_of_acceptance(const Message& message) {
  if (!message.is_200() || message.exchange->accepted) return nullptr;
  const FromHss& from_hss = message.user->from_hss;
  return from_hss.frame > message.exchange->frame ? &from_hss : nullptr;
}

Verdict wrong_address_accepted(const Message& message) {
  const FromHss* from_hss = basis_of_acceptance(message);
  if (from_hss == nullptr || !from_hss->bearer) return {};
  const std::optional<net::Address>& source = message.exchange->via_source;
  if (!source || diameter::bearer_covers(*from_hss->bearer, *source)) return {};
  return Departure{"D.5.1", cat("the network accepts a REGISTER whose Via has ", source->text(),
                                ", although the HSS gave the address ", from_hss->bearer->text(),
                                " (frame ", from_hss->frame, ')')};
}

Verdict wrong_line_accepted(const Message& message) {
  const FromHss* from_hss = basis_of_acceptance(message);
  if (from_hss == nullptr || from_hss->lines.empty()) return {};
  const std::vector<Key>& lines = from_hss->lines;
  const std::optional<Key>& line = message.exchange->line;
  if (!line || std::find(lines.begin(), lines.end(), *line) != lines.end()) return {};
  return Departure{"TS 33.203 R.3", cat("the network accepts a REGISTER from a line that the HSS "
                                        "did not name (frame ",
                                        from_hss->frame, ')')};
}

Verdict temporary_identity_used(const Message& message) {
  const sip::Message& request = message.sip;
  if (message.side != Side::from_ue || !request.is_request() || request.method() == "REGISTER" ||
      !message.user->temporary_identity) {
    return {};
  }
  for (const Header header : {Header::from, Header::p_preferred_identity}) {
    if (Key(sip::identity_in(request.first(header))) != message.user->temporary_identity) continue;
    return Departure{"D.2", cat("the ", title_of(request), " has the temporary identity in ",
                                name(header), ", which is for REGISTER alone")};
  }
  return {};
}

constexpr std::array kBundledRules{
    Rule{"wrong-address-accepted", wrong_address_accepted},
    Rule{"wrong-line-accepted", wrong_line_accepted},
    Rule{"temporary-identity-used", temporary_identity_used},
};

}  // namespace

std::span<const Rule> bundled_rules() { return kBundledRules; }

}  // namespace imsreg::check
