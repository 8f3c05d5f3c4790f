#pragma once

#include <memory>

#include "models/regevent/subscriber.h"
#include "models/sip/dialog.h"
#include "models/ue/conversations.h"
#include "models/ue/registration.h"

namespace imsreg::ue {

inline constexpr std::string_view kAllowedMethods =
    "INVITE, ACK, CANCEL, BYE, MESSAGE, NOTIFY, OPTIONS";

// The UE's requests other than REGISTER over one flow, sent (K.2.1.4.1) and received (K.2.1.4.2).
class Requests {
 public:
  Requests(Device& device, Flow& flow, Registration& registration)
      : device_(device), flow_(flow), registration_(registration) {}

  // The UE is registered over this flow.
  void subscribe();
  [[nodiscard]] bool is_subscribed() const { return subscription_ && !subscription_->ended(); }
  void forget_dialogs(const Cause& cause);
  [[nodiscard]] bool awaits_byes() const { return byes_ != 0; }
  void ping();
  // Returns what a NOTIFY says, which concerns every flow.
  std::optional<regevent::RegInfo> on_request(sip::Request& request);

  // Made when it is first asked for.
  Conversations& conversations();
  [[nodiscard]] bool has_conversations() const { return conversations_ != nullptr; }

  // For Conversations and its calls.
  [[nodiscard]] bool can_originate() const;
  [[nodiscard]] std::string identity_for(const Order& order) const;
  // Gives the request outside a dialog that carries out an order.
  [[nodiscard]] sip::Dialog address(const Order& order) const;
  void add_wishes(sip::Draft& request, const Order& order) const;
  void add_contact(sip::Draft& message) const;
  // Any method. Without a way to the P-CSCF nothing is sent, and `on_response` is told at once.
  sip::Sent send(sip::Draft request, Random random, sip::ClientTransactions::OnFinal on_response);

 private:
  [[nodiscard]] std::string preloaded_route() const;
  void send(sip::Draft request, sip::ClientTransactions::OnFinal on_final);

  Device& device_;
  Flow& flow_;
  Registration& registration_;
  std::shared_ptr<regevent::Subscriber> subscription_;
  std::unique_ptr<Conversations> conversations_;
  std::uint32_t registrations_ended_ = 0;
  std::uint32_t byes_ = 0;  // Of this registration, still without a final response.
};

}  // namespace imsreg::ue
