#include "models/scscf/network_initiated.h"

#include <algorithm>

namespace imsreg::scscf {
namespace {

using diameter::DeregistrationReason;
using regevent::ContactEvent;

// TS 29.228 6.1.3.1.
Ending ending_for(DeregistrationReason reason) {
  switch (reason) {
    case DeregistrationReason::new_server_assigned:
      return {ContactEvent::deactivated,
              {"TS 29.228 6.1.3.1", "the HSS has given the user another S-CSCF"}};
    case DeregistrationReason::server_change:
      return {ContactEvent::deactivated,
              {"5.4.1.5", "the HSS has ended the registration, and the UE is to register again"}};
    default:
      return {ContactEvent::rejected, {"5.4.1.5", "the HSS has ended the registration for good"}};
  }
}

}  // namespace

// 5.4.1.6 and TS 33.203 6.1.4. If the UE does nothing, its registration runs out.
void request_reauthentication(const Context& context, Bindings& bindings, User& user) {
  user.must_reauthenticate = true;
  bindings.shorten(user, context.config.shortened_expires,
                   {"5.4.1.6", "the expiry is cut short, so that the UE authenticates again soon"});
  bindings.publish(user);
}

// 5.4.1.5.
void deregister_user(Bindings& bindings, User& user, bool may_return) {
  bindings.end_if(user,
                  {may_return ? ContactEvent::deactivated : ContactEvent::rejected,
                   {"5.4.1.5", may_return ? "the network wants the UE to register again"
                                          : "the network has ended the registration for good"},
                   diameter::AssignmentType::administrative_deregistration},
                  [](const ImplicitSet& /*set*/, const Binding& /*binding*/) { return true; });
  bindings.publish(user);
}

void terminate_registration(Bindings& bindings, User& user, const diameter::Rtr& request) {
  // This reason is for a profile kept without a registration, and none is kept.
  if (request.reason == DeregistrationReason::remove_scscf) return;
  const auto& listed = request.public_identities;
  const auto is_meant = [&](const ImplicitSet& set, const Binding& /*binding*/) {
    return listed.empty() || std::any_of(listed.begin(), listed.end(), [&](const std::string& uri) {
             return set.find(sip::address_of_record(uri)) != nullptr;
           });
  };
  if (!bindings.end_if(user, ending_for(request.reason), is_meant)) return;
  // The UE is registering the same contact at its new S-CSCF, which a NOTIFY would undo.
  if (request.reason == DeregistrationReason::new_server_assigned) {
    bindings.forget(user);
  } else {
    bindings.publish(user);
  }
}

}  // namespace imsreg::scscf
