#include "models/ue/identities.h"

#include <algorithm>

#include "models/host/timer_names.h"
#include "models/regevent/subscriber.h"

namespace imsreg::ue {

// 5.1.1.2.1.
void Identity::read_associated_uris(const sip::Message& ok) {
  const auto associated = ok.list(sip::Header::p_associated_uri);
  default_uri = associated.empty() ? uri.view() : sip::uri_of(associated.front());
  barred = !associated.empty() &&
           std::none_of(associated.begin(), associated.end(), [&](std::string_view entry) {
             return sip::identity_in(entry) == sip::address_of_record(uri);
           });
}

Identities::Identities(Device& device, Listener& listener)
    : host_(device.host), listener_(listener) {
  for (const StoredText& uri : device.member.identities) named(uri);
}

Identity& Identities::named(std::string_view uri) {
  for (Identity& identity : identities_) {
    if (identity.uri == uri) return identity;
  }
  return identities_.emplace_back(Identity{.uri = uri});
}

std::vector<Identity*> Identities::select(std::string_view uri) {
  if (!uri.empty()) return {&named(uri)};
  std::vector<Identity*> selected;
  for (Identity& each : identities_) selected.push_back(&each);
  return selected;
}

const Identity* Identities::first_registered() const {
  for (const Identity& identity : identities_) {
    if (identity.registered()) return &identity;
  }
  return nullptr;
}

bool Identities::any_wanted() const {
  return std::any_of(identities_.begin(), identities_.end(),
                     [](const Identity& each) { return each.wanted; });
}

// 5.1.1.4.1.
void Identities::set_expiry(Identity& identity, Duration expiry, const Cause& cause,
                            std::optional<Time> began) {
  identity.refusals = 0;
  identity.refresh.start(
      host_, timer_names::kRefresh.about(identity.uri), regevent::refresh_delay(expiry),
      [this, &identity] {
        host_.report(Step{"refresh_due",
                          {"5.1.1.4.1",
                           "a registration is refreshed 600 s before its end, or halfway "
                           "if it lasts 1200 s or less"},
                          identity.uri});
        on_due(identity);
      });
  identity.expiry.start(
      host_, timer_names::kRegistrationAtUe.about(identity.uri), expiry, [this, &identity] {
        report_unregistered(identity, {"5.1.1.4.1", "the registration was not refreshed in time"});
        listener_.on_due();
      });
  host_.report(RegistrationChanged{RegistrationState::registered, identity.uri,
                                   host_.now() + expiry, cause, began});
}

void Identities::retry_after(Identity& identity, Duration wait) {
  identity.refresh.start(host_, timer_names::kRetry.about(identity.uri), wait,
                         [this, &identity] { on_due(identity); });
}

// It takes the place of a waiting fetch, whose answer it brings too.
void Identities::on_due(Identity& identity) {
  identity.bind_if_wanted();
  listener_.on_due();
}

void Identities::unregister_if(const Test& matches, const Cause& cause) {
  for (Identity& identity : identities_) {
    if (!identity.registered() || !matches(identity)) continue;
    identity.refresh.stop();
    identity.expiry.stop();
    report_unregistered(identity, cause);
  }
}

bool Identities::is_registered(std::string_view uri) const {
  return std::any_of(identities_.begin(), identities_.end(),
                     [&](const Identity& each) { return each.uri == uri && each.registered(); });
}

// An identity is registered for as long as one flow has it.
void Identities::report_unregistered(const Identity& identity, const Cause& cause) {
  if (listener_.is_registered_elsewhere(identity.uri)) {
    host_.report(Step{"binding_removed", cause, identity.uri});
  } else {
    host_.report(
        RegistrationChanged{RegistrationState::unregistered, identity.uri, std::nullopt, cause});
  }
}

}  // namespace imsreg::ue
