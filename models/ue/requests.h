#pragma once

#include <memory>

#include "models/regevent/subscriber.h"
#include "models/ue/registration.h"

namespace imsreg::ue {

// The UE's requests other than REGISTER over one flow, sent (K.2.1.4.1) and received (K.2.1.4.2).
class Requests {
 public:
  Requests(Device& device, Flow& flow, Registration& registration)
      : device_(device), flow_(flow), registration_(registration) {}

  // The UE is registered over this flow.
  void subscribe();
  [[nodiscard]] bool is_subscribed() const { return subscription_ && !subscription_->ended(); }
  void forget_dialogs() {
    subscription_.reset();
    ++registrations_ended_;
  }
  void ping();
  // Returns what a NOTIFY says, which concerns every flow.
  std::optional<regevent::RegInfo> on_request(sip::Request& request);

 private:
  [[nodiscard]] std::string preloaded_route() const;
  void send(sip::Draft request, sip::ClientTransactions::OnFinal on_final);

  Device& device_;
  Flow& flow_;
  Registration& registration_;
  std::shared_ptr<regevent::Subscriber> subscription_;
  std::uint32_t registrations_ended_ = 0;
};

}  // namespace imsreg::ue
