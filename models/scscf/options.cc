#include "models/scscf/options.h"

#include "models/scscf/bearer_check.h"
#include "models/scscf/sender.h"

namespace imsreg::scscf {

using sip::Header;

// RFC 3261 11.2, with the first check of 5.4.3.2.
void answer_options(const Context& context, sip::Request& request) {
  const sip::Message& message = request.message();
  const std::string impu = sip::identity_in(message.first(Header::p_asserted_identity));
  const User* user = context.users.by_identity.find(impu, [&](const User& one) {
    return one.may_use(impu) && may_have_sent(context.config, one, message);
  });
  if (user == nullptr) {
    request.reject(403, {"5.4.3.2", "the asserted identity is barred or not registered"});
    return;
  }
  if (is_from_another_address(*user, message)) return request.reject(403, kFromAnotherAddress);
  sip::Draft response = request.response(200);
  response.add(Header::allow, kAllowedMethods);
  response.add(Header::allow_events, "reg");
  request.respond(response);
}

}  // namespace imsreg::scscf
