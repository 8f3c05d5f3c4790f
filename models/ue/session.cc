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
  for (Leg& leg : session_.legs_) leg.registration.on_reginfo(*info);
}

// The subscription moves to another flow, once it is clear which are left.
void Session::Leg::on_registration_ended() {
  requests.forget_dialogs();
  if (session_.legs_.size() == 1) return;
  session_.resubscribe_.start(session_.device_.host, Duration::zero(),
                              [this] { session_.ensure_subscribed(); });
}

bool Session::Leg::any_other(const std::function<bool(const Registration&)>& test) const {
  return std::any_of(session_.legs_.begin(), session_.legs_.end(),
                     [&](const Leg& leg) { return &leg != this && test(leg.registration); });
}

// RFC 5626 4.2.1.
Session::Session(Device& device) : device_(device) {
  for (std::uint32_t number = 1; number <= device.config.flows; ++number) {
    legs_.emplace_back(*this, number);
  }
}

Session::Leg* Session::registered_leg() {
  for (Leg& leg : legs_) {
    if (leg.registration.first_registered() != nullptr) return &leg;
  }
  return nullptr;
}

void Session::advance() {
  for (Leg& leg : legs_) leg.registration.advance();
}

void Session::ensure_subscribed() {
  const auto subscribed = [](const Leg& leg) { return leg.requests.is_subscribed(); };
  if (!device_.config.subscribe || std::any_of(legs_.begin(), legs_.end(), subscribed)) return;
  for (Leg& leg : legs_) {
    if (!leg.registration.is_staying()) continue;
    leg.requests.subscribe();
    return;
  }
}

}  // namespace imsreg::ue
