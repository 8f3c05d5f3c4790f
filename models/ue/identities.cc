#include "models/ue/identities.h"

#include "models/regevent/subscriber.h"

namespace imsreg::ue {

Identities::Identities(Device& device, std::function<void()> on_due)
    : host_(device.host), on_due_(std::move(on_due)) {
  for (const std::string& uri : device.member.identities) named(uri);
}

Identity& Identities::named(std::string_view uri) {
  for (Identity& identity : identities_) {
    if (identity.uri == uri) return identity;
  }
  return identities_.emplace_back(Identity{.uri = std::string(uri)});
}

const Identity* Identities::first_registered() const {
  for (const Identity& identity : identities_) {
    if (identity.registered()) return &identity;
  }
  return nullptr;
}

// 5.1.1.4.1.
void Identities::set_expiry(Identity& identity, Duration expiry, const Cause& cause,
                            std::optional<Time> began) {
  identity.refresh.start(host_, regevent::refresh_delay(expiry), [this, &identity] {
    host_.report(Step{"refresh_due",
                      {"5.1.1.4.1",
                       "a registration is refreshed 600 s before its end, or halfway "
                       "if it lasts 1200 s or less"},
                      identity.uri});
    if (!identity.next) identity.next = Purpose::bind;
    on_due_();
  });
  identity.expiry.start(host_, expiry, [this, &identity] {
    host_.report(RegistrationChanged{RegistrationState::unregistered,
                                     identity.uri,
                                     std::nullopt,
                                     {"5.1.1.4.1", "the registration was not refreshed in time"}});
    on_due_();
  });
  host_.report(RegistrationChanged{RegistrationState::registered, identity.uri,
                                   host_.now() + expiry, cause, began});
}

void Identities::unregister_if(const Test& matches, const Cause& cause) {
  for (Identity& identity : identities_) {
    if (!identity.registered() || !matches(identity)) continue;
    identity.refresh.stop();
    identity.expiry.stop();
    host_.report(
        RegistrationChanged{RegistrationState::unregistered, identity.uri, std::nullopt, cause});
  }
}

}  // namespace imsreg::ue
