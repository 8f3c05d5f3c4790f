// A call from its answer on: ACK, re-INVITE (RFC 3261 14) and BYE (15).
#include "models/ue/call.h"

#include <utility>

#include "models/host/timer_names.h"
#include "models/ue/conversations.h"
#include "models/ue/headers.h"
#include "models/ue/requests.h"

namespace imsreg::ue {

using sip::Header;

Call::Call(Device& device, Requests& requests, Conversations& conversations, Random random)
    : device_(device),
      requests_(requests),
      conversations_(conversations),
      random_(random),
      media_(device, random.fork("media")) {}

std::uint64_t Call::key_of(std::string_view call_id, std::string_view local_tag) {
  return Random(0).fork(call_id).fork(local_tag).next();
}

// RFC 3261 13.3.1.4. The 2xx has the answer, or an offer if the INVITE had none.
void Call::accept(const sip::Incoming& invite) {
  const auto offer = description_in(invite->message());
  sip::Draft response = dialog_response(*invite, 200);
  response.add(Header::allow, kAllowedMethods);
  response.set_body(sdp::kContentType, offer ? media_.answer(*offer) : media_.offer());
  awaits_answer_ = !offer;
  acceptance_.emplace(device_.host, device_.timers(), invite, std::move(response), [this] {
    break_off(408, {"RFC 3261 13.3.1.4", "no ACK came within 64*T1"});
  });
}

// RFC 3261 13.2.2.4: it has the INVITE's number, and is the same for each copy of the 2xx.
void Call::acknowledge(sip::Dialog dialog, const sip::Message& response, std::string_view answer) {
  dialog.local_cseq = response.cseq().number - 1;
  sip::Draft ack = dialog.request("ACK");
  if (!answer.empty()) ack.set_body(sdp::kContentType, answer);
  requests_.send(std::move(ack), random_.fork("ACK").fork(dialog.remote).fork(dialog.local_cseq),
                 nullptr);
}

// RFC 3261 12.2.2.
void Call::on_request(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  if (message.method() == "ACK") return on_ack(message);
  if (!dialog_.advance(message)) {
    request->reject(500, {"RFC 3261 12.2.2", "its CSeq is below the last one in this dialog"});
  } else if (message.method() == "BYE") {
    on_bye(*request);
  } else {
    on_reinvite(request);
  }
}

void Call::on_ack(const sip::Message& ack) {
  if (!acceptance_ || !acceptance_->is_acknowledged_by(ack)) return;
  acceptance_.reset();
  confirmed_ = true;
  if (std::exchange(awaits_answer_, false) && !description_in(ack)) {
    break_off(488, {"RFC 3261 13.2.1", "the ACK lacks the answer to the offer in the 2xx"});
  } else if (hang_up_after_ack_) {
    hang_up(*hang_up_after_ack_);
  } else {
    send_next_reinvite();
  }
}

// RFC 3261 15.1.2.
void Call::on_bye(sip::Request& bye) {
  bye.respond(200);
  if (invite_) {
    refuse(487, {"RFC 3261 15.1.2", "a BYE has ended the early dialog"});
  } else if (phase_ == Phase::unanswered) {
    hang_up({"RFC 3261 15.1.2", "a BYE has ended the early dialog"});
  } else if (bye.message().has(Header::reason)) {
    finish(CallState::dropped, 0, {"RFC 3326 2", "the BYE's Reason shows that no user hung up"});
  } else {
    finish(CallState::ended, 0, {"RFC 3261 15.1.2", "the other end has hung up"});
  }
}

// RFC 3261 14.2.
void Call::on_reinvite(const sip::Incoming& invite) {
  if (invite_) {
    sip::Draft response = invite->response(500);
    response.add(Header::retry_after, invite->random().between(std::uint64_t{0}, 10));
    invite->reject(response, {"RFC 3261 14.2", "the first INVITE is still unanswered"});
  } else if (phase_ == Phase::unanswered || reinviting_ != 0 || awaits_answer_) {
    invite->reject(491, {"RFC 3261 14.2", "the UE's own INVITE or offer is still under way"});
  } else if (const std::uint32_t status = objection_to(invite->message())) {
    invite->reject(refusal(*invite, status),
                   {"RFC 3261 14.2", "the INVITE's body is no offer that can be read"});
  } else {
    report(CallState::modified, 200, {"RFC 3261 14.2", "the UE accepts the other end's re-INVITE"});
    accept(invite);
  }
}

// RFC 3261 14.1.
void Call::reinvite(MediaChange change) {
  if (phase_ != Phase::answered) {
    device_.host.report(Step{"ignored", {"RFC 3261 14.1", "the call has not been answered"}});
    return;
  }
  if (!may_reinvite()) {
    device_.host.report(
        Step{"reinvite_deferred", {"RFC 3261 14.1", "another INVITE has to finish first"}});
  }
  changes_.push_back(change);
  send_next_reinvite();
}

bool Call::may_reinvite() const {
  return phase_ == Phase::answered && reinviting_ == 0 && !acceptance_ && !glare_.running();
}

void Call::send_next_reinvite() {
  if (changes_.empty() || !may_reinvite()) return;
  const MediaChange change = changes_.front();
  changes_.erase(changes_.begin());
  sip::Draft invite = dialog_.request("INVITE");
  requests_.add_contact(invite);
  invite.set_body(sdp::kContentType, media_.offer(change));
  reinviting_ = dialog_.local_cseq;
  requests_.send(std::move(invite), random_.fork(reinviting_),
                 [self = shared_from_this(), cseq = reinviting_, change](const sip::Message* got) {
                   if (got != nullptr && got->status() < 200) return;
                   if (got != nullptr && got->is_success()) {
                     const auto target = sip::uri_of(got->first(Header::contact));
                     if (!target.empty()) self->dialog_.remote_target = target;
                     self->acknowledge(self->dialog_, *got, {});
                   }
                   if (self->reinviting_ == cseq) self->on_reinvite_response(got, change);
                 });
}

// RFC 3261 14.1 and 12.2.1.2.
void Call::on_reinvite_response(const sip::Message* response, MediaChange change) {
  reinviting_ = 0;
  if (phase_ == Phase::over) return;
  const std::uint32_t status = response != nullptr ? response->status() : 408;
  if (status < 300) {
    report(CallState::modified, status, {"RFC 3261 14.1", "the re-INVITE was accepted"});
    return send_next_reinvite();
  }
  if (status == 481) {
    return finish(CallState::dropped, 481,
                  {"RFC 3261 12.2.1.2", "the dialog is not known any more"});
  }
  if (status == 408 || status == 430 || status == 480) {
    return break_off(status, {"RFC 3261 12.2.1.2", "the other end cannot be reached any more"});
  }
  media_.withdraw_offer();
  device_.host.report(Step{"reinvite_failed",
                           {"RFC 3261 14.1", "the re-INVITE was refused, so the media stay"},
                           sip::reason_phrase(status)});
  if (status != 491) return send_next_reinvite();
  changes_.insert(changes_.begin(), change);
  // In steps of 10 ms. The end that made the Call-ID waits longer.
  Random random = random_.fork("glare").fork(dialog_.local_cseq);
  const std::uint64_t steps = random.between(outgoing_ ? 210 : 0, outgoing_ ? 400 : 200);
  glare_.start(device_.host, 10ms * static_cast<Duration::rep>(steps),
               [this] { send_next_reinvite(); });
}

// RFC 3261 15: a callee sends no BYE before it has the ACK.
void Call::hang_up(const Cause& cause) {
  if (invite_) {
    refuse(603, cause);
  } else if (phase_ == Phase::unanswered) {
    sent_invite_.cancel();
    finish(CallState::failed, 0, cause);
  } else if (!confirmed_) {
    hang_up_after_ack_ = cause;
  } else {
    send_bye(dialog_);
    finish(CallState::ended, 0, cause);
  }
}

void Call::release(const Cause& cause) {
  if (phase_ == Phase::answered && confirmed_) return break_off(403, cause);
  hang_up(cause);
}

void Call::break_off(std::uint32_t reason, const Cause& cause) {
  send_bye(dialog_, reason);
  finish(CallState::dropped, 0, cause);
}

// RFC 3261 15.1.1: the call is over whatever the response.
void Call::send_bye(sip::Dialog& dialog, std::uint32_t reason) {
  sip::Draft bye = dialog.request("BYE");
  if (reason != 0) bye.add(Header::reason, "SIP;cause=", reason);
  requests_.send(std::move(bye), random_.fork("BYE").fork(dialog.remote),
                 [](const sip::Message* /*response*/) {});
}

void Call::abandon(const Cause& cause) {
  finish(phase_ == Phase::unanswered ? CallState::failed : CallState::dropped, 0, cause);
}

void Call::report(CallState state, std::uint32_t status, const Cause& cause) const {
  device_.host.report(CallChanged{state, outgoing_, dialog_.call_id, remote_, status, cause});
}

// It may destroy the call.
void Call::finish(CallState state, std::uint32_t status, const Cause& cause) {
  phase_ = Phase::over;
  report(state, status, cause);
  next_.stop();
  expiry_.stop();
  glare_.stop();
  acceptance_.reset();
  invite_.reset();
  conversations_.remove(key_of(dialog_.call_id, sip::tag_of(dialog_.local)));
}

}  // namespace imsreg::ue
