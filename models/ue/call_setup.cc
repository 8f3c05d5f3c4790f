// A call until it is answered: the caller (RFC 3261 13.2), then the callee (13.3).
#include <utility>

#include "models/base/text.h"
#include "models/host/timer_names.h"
#include "models/sip/content_type.h"
#include "models/ue/call.h"
#include "models/ue/conversations.h"
#include "models/ue/headers.h"
#include "models/ue/requests.h"

namespace imsreg::ue {

using sip::Header;

// RFC 3261 13.2.1.
void Call::place(const Order& order) {
  outgoing_ = confirmed_ = true;
  remote_ = order.to;
  duration_ = order.duration;
  offered_ = order.offer;
  identity_ = requests_.identity_for(order);
  dialog_ = requests_.address(order);
  report(CallState::calling, 0, {"RFC 3261 13.2.1", "the user makes a call"});
  if (!requests_.can_originate()) {
    return finish(CallState::failed, 0, {"5.1.2A.1", "the UE is not registered"});
  }
  conversations_.add(key_of(dialog_.call_id, sip::tag_of(dialog_.local)), shared_from_this());
  sip::Draft invite = dialog_.request("INVITE");
  requests_.add_contact(invite);
  invite.add(Header::allow, kAllowedMethods);
  invite.add(Header::accept, sdp::kContentType);
  if (offered_) invite.set_body(sdp::kContentType, media_.offer());
  requests_.add_wishes(invite, order);
  if (order.cancel_after) {
    next_.start(device_.host, timer_names::kAnswer, *order.cancel_after, [this] {
      hang_up({"RFC 3261 9.1", "nobody has answered in time, so the caller gives up"});
    });
  }
  sent_invite_ = requests_.send(
      std::move(invite), random_.fork("INVITE"),
      [self = shared_from_this()](const sip::Message* got) { self->on_invite_response(got); });
}

// RFC 3261 13.2.2.
void Call::on_invite_response(const sip::Message* response) {
  if (response != nullptr && response->is_success()) return on_answer(*response);
  if (phase_ != Phase::unanswered) return;
  if (response == nullptr) {
    finish(CallState::failed, 0, {"RFC 3261 8.1.3.1", "no response to the INVITE came"});
  } else if (response->status() >= 300) {
    finish(CallState::failed, response->status(), {"RFC 3261 13.2.2.3", "the INVITE was refused"});
  } else if (response->status() == 180 && !std::exchange(heard_ringing_, true)) {
    report(CallState::ringing, 180, {"RFC 3261 13.2.2.1", "a callee is being alerted"});
  }
}

// RFC 3261 13.2.2.4: every 2xx gets an ACK. Only the first makes the call.
void Call::on_answer(const sip::Message& response) {
  sip::Dialog dialog = dialog_;
  dialog.remote_target = remote_;
  dialog.establish(response);
  const auto description = description_in(response);
  const auto [ack, is_new] = acks_.try_emplace(std::string(sip::tag_of(dialog.remote)));
  const bool wanted = is_new && phase_ == Phase::unanswered;
  if (is_new && !offered_ && description) {
    ack->second = wanted ? media_.answer(*description)
                         : CallMedia(device_, random_.fork(ack->first)).answer(*description);
  }
  if (wanted) {
    report(CallState::answered, response.status(), {"RFC 3261 13.2.2.4", "a callee has answered"});
  }
  acknowledge(dialog, response, ack->second);
  if (!is_new) return;
  if (!wanted) {
    device_.host.report(
        Step{"extra_answer",
             {"RFC 3261 13.2.2.4",
              "the call was answered already or given up, so this dialog is ended"}});
    return send_bye(dialog);
  }
  dialog_ = std::move(dialog);
  phase_ = Phase::answered;
  next_.stop();
  if (!description) {
    return break_off(488, {"RFC 3261 13.2.1", "the 2xx lacks a session description"});
  }
  if (!duration_) return;
  next_.start(device_.host, timer_names::kCall, *duration_, [this] {
    hang_up({"RFC 3261 15.1.1", "the call has lasted as long as the caller wanted"});
  });
}

// RFC 3261 13.3.1.
void Call::take(const sip::Incoming& invite) {
  const sip::Message& message = invite->message();
  invite_ = invite;
  dialog_ = sip::Dialog::accept(message, invite->local_tag());
  identity_ = sip::uri_of(message.first(
      message.has(Header::p_called_party_id) ? Header::p_called_party_id : Header::to));
  remote_ = sender_of(message);
  report(CallState::offered, 0, {"RFC 3261 13.3.1", "an INVITE has come"});
  if (dialog_.remote_target.empty()) {
    return refuse(400, {"RFC 3261 8.1.1.8", "the INVITE has no Contact"});
  }
  if (const std::uint32_t status = objection_to(message)) {
    return refuse(status, {"RFC 3261 13.3.1.3", "the INVITE's body is no offer that can be read"});
  }
  const std::optional<Duration> wait = device_.config.calls.answer_after;
  conversations_.add(key_of(dialog_.call_id, invite->local_tag()), shared_from_this());
  if (wait == Duration::zero()) return give_final_response();
  invite->on_cancel([weak = weak_from_this()](sip::Request& /*invite*/) {
    if (const auto self = weak.lock())
      self->refuse(487, {"RFC 3261 9.2", "the call was cancelled"});
  });
  report(CallState::ringing, 180, {"RFC 3261 13.3.1.1", "the UE alerts its user"});
  start_expiry(message);
  if (wait) return ring(*wait);
  invite->respond(dialog_response(*invite, 180));
  // By then the CANCEL that Timer C brings has had all its transmissions.
  next_.start(device_.host, timer_names::kRinging, sip::kTimerC + device_.timers().t1_times_64(),
              [this] {
                refuse(480, {"RFC 3261 13.3.1.1", "nobody answers, and the proxies have given up"});
              });
}

// RFC 3261 13.3.1 step 1.
void Call::start_expiry(const sip::Message& invite) {
  const auto seconds = parse_number<std::uint32_t>(invite.value(Header::expires));
  if (!seconds) return;
  expiry_.start(device_.host, timer_names::kInvitation, 1s * *seconds, [this] {
    refuse(487, {"RFC 3261 13.3.1", "the INVITE's Expires has run out"});
  });
}

// RFC 3261 13.3.1.1: a 180 each minute keeps the proxies' Timer C from firing.
void Call::ring(Duration left) {
  invite_->respond(dialog_response(*invite_, 180));
  if (left <= 1min) {
    next_.start(device_.host, timer_names::kRinging, left, [this] { give_final_response(); });
  } else {
    next_.start(device_.host, timer_names::kRinging, 1min, [this, left] { ring(left - 1min); });
  }
}

void Call::give_final_response() {
  const std::uint32_t status = device_.config.calls.status;
  if (status != 200)
    return refuse(status, {"RFC 3261 13.3.1.3", "the user does not take the call"});
  phase_ = Phase::answered;
  expiry_.stop();
  report(CallState::answered, 200, {"RFC 3261 13.3.1.4", "the user takes the call"});
  accept(std::exchange(invite_, nullptr));
}

void Call::refuse(std::uint32_t status, const Cause& cause) {
  invite_->respond(refusal(*invite_, status));
  finish(CallState::failed, status, cause);
}

// RFC 3261 8.2.3 and 13.3.1.3.
std::uint32_t Call::objection_to(const sip::Message& invite) {
  if (invite.body().empty() || description_in(invite)) return 0;
  return sip::has_content_type(invite, sdp::kContentType) ? 488 : 415;
}

sip::Draft Call::refusal(const sip::Request& invite, std::uint32_t status) {
  sip::Draft response = invite.response(status);
  if (status == 415) response.add(Header::accept, sdp::kContentType);
  return response;
}

// RFC 3261 12.1.1 and K.2.1.4.2.
sip::Draft Call::dialog_response(const sip::Request& invite, std::uint32_t status) const {
  sip::Draft response = invite.response(status);
  response.copy(invite.message(), Header::record_route);
  requests_.add_contact(response);
  add_access_network_info(response, device_);
  return response;
}

}  // namespace imsreg::ue
