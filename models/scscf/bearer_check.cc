#include "models/scscf/bearer_check.h"

#include "models/diameter/framed_address.h"

namespace imsreg::scscf {

// The clause says the top Via, which it was at the P-CSCF. Here the UE's is the last.
bool is_from_bearer(const net::Address& bearer, const sip::Message& request) {
  const auto vias = request.list(sip::Header::via);
  const auto via = vias.empty() ? std::nullopt : sip::parse_via(vias.back());
  if (!via) return false;
  const auto source = net::Address::parse(via->params.find("received").value_or(via->sent_by.host));
  return source && diameter::bearer_covers(bearer, *source);
}

bool is_from_another_address(const User& user, const sip::Message& request) {
  return user.security == Security::giba &&
         !(user.credentials && is_from_bearer(user.credentials->address, request));
}

}  // namespace imsreg::scscf
