#include "models/ue/session.h"

#include <algorithm>

namespace imsreg::ue {

Session::Leg::Leg(Session& session, std::uint32_t number)
    : flow(session.device_, number, *this),
      registration(session.device_, flow, *this),
      requests(session.device_, flow, registration),
      session_(session) {}

void Session::Leg::on_request(sip::Request& request) {
  const auto info = requests.on_request(request);
  if (!info) return;
  for (Leg& leg : session_.legs()) leg.registration.on_reginfo(*info);
}

bool Session::Leg::is_protected_elsewhere(std::uint16_t port) const {
  for (Leg& leg : session_.legs()) {
    if (&leg != this && leg.flow.ipsec().has_port(port)) return true;
  }
  return false;
}

// The subscription moves to another flow, once it is clear which are left.
void Session::Leg::on_registration_ended(const Cause& cause) {
  requests.forget_dialogs(cause);
  if (session_.device_.config.flows == 1) return;
  session_.resubscribe_.start(session_.device_.host, Duration::zero(),
                              [this] { session_.ensure_subscribed(); });
}

// K.2.1.2.8.
void Session::Leg::on_rejected(const Identity& identity) {
  if (!requests.has_conversations()) return;
  const Cause cause{"K.2.1.2.8", "the network has rejected the identity that the call is for"};
  requests.conversations().release(identity.uri, cause);
  requests.conversations().release(identity.default_uri, cause);
}

bool Session::Leg::any_other(FunctionRef<bool(const Registration&)> test) const {
  for (const Leg& leg : session_.legs()) {
    if (&leg != this && test(leg.registration)) return true;
  }
  return false;
}

// RFC 5626 4.2.1.
Session::Session(Device& device) : device_(device), first_(*this, 1) {
  Leg* last = &first_;
  for (std::uint32_t number = 2; number <= device.config.flows; ++number) {
    last = (last->next_ = std::make_unique<Leg>(*this, number)).get();
  }
}

Session::Leg* Session::registered_leg() {
  for (Leg& leg : legs()) {
    if (leg.registration.first_registered() != nullptr) return &leg;
  }
  return nullptr;
}

void Session::advance() {
  for (Leg& leg : legs()) leg.registration.advance();
}

void Session::ensure_subscribed() {
  if (!device_.config.subscribe) return;
  for (const Leg& leg : legs()) {
    if (leg.requests.is_subscribed()) return;
  }
  for (Leg& leg : legs()) {
    if (!leg.registration.is_staying() || !leg.flow.can_send()) continue;
    leg.requests.subscribe();
    return;
  }
}

}  // namespace imsreg::ue
