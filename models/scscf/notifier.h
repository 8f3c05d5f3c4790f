#pragma once

#include "models/scscf/context.h"

namespace imsreg::scscf {

// The notifier for the registration event package (RFC 3680, RFC 6665 4.2).
class Notifier {
 public:
  explicit Notifier(Context& context) : context_(context) {}

  void on_subscribe(sip::Request& request);

  // Sends the state, with the bindings that have just ended. That NOTIFY is the last for a
  // subscriber that has no part in any binding which is left.
  void notify_all(User& user);
  // Ends the subscriptions of such subscribers without a NOTIFY.
  void drop_unanchored(User& user);

 private:
  void subscribe(sip::Request& request);
  void resubscribe(sip::Request& request);
  void accept(sip::Request& request, User& user, Subscription& subscription, const Cause& cause);
  void expire(User& user);

  void notify(User& user, Subscription& subscription, std::string_view state);
  void on_notify_failed(std::string_view call_id, std::string_view local, std::uint32_t cseq);
  // A subscription has ended once its timer is stopped; sweep() frees it.
  void end(Subscription& subscription, const Cause& cause);
  void sweep(User& user);

  Context& context_;
};

}  // namespace imsreg::scscf
