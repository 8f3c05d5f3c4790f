#pragma once

#include <memory>

#include "models/regevent/subscriber.h"
#include "models/ue/registration.h"

namespace imsreg::ue {

// The UE's requests other than REGISTER, sent (K.2.1.4.1) and received (K.2.1.4.2).
class Requests {
 public:
  Requests(Device& device, Flow& flow, Registration& registration)
      : device_(device), flow_(flow), registration_(registration) {}

  // The UE is registered.
  void ensure_subscribed();
  void forget_dialogs() { subscription_.reset(); }
  void ping();
  void on_request(sip::Request& request);

 private:
  [[nodiscard]] std::string preloaded_route() const;
  void send(sip::Draft request, sip::ClientTransactions::OnFinal on_final);

  Device& device_;
  Flow& flow_;
  Registration& registration_;
  std::shared_ptr<regevent::Subscriber> subscription_;
};

}  // namespace imsreg::ue
