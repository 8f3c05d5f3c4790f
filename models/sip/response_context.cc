#include "models/sip/response_context.h"

#include <utility>

#include "models/host/timer_names.h"

namespace imsreg::sip {
namespace {

// RFC 3261 16.7 step 6; lower is better. A 6xx wins, then the lowest class. Within 4xx, one that
// tells the sender how to try again comes first, and last one that says only that a branch led
// nowhere.
std::uint32_t rank_of(std::uint32_t status) {
  if (status >= 600) return 0;
  const bool helps =
      status == 401 || status == 407 || status == 415 || status == 420 || status == 484;
  const bool says_little = status == 408 || status == 430 || status == 487 || status == 503;
  return status / 100 * 3 + (helps ? 0 : says_little ? 2 : 1);
}

}  // namespace

ResponseContext::ResponseContext(Host& host, Incoming request, OnReturn on_return)
    : host_(host),
      request_(std::move(request)),
      on_return_(std::move(on_return)),
      invite_(request_->message().method() == "INVITE"),
      subject_(host.subject()) {}

bool ResponseContext::is_open() const {
  return !closed_ && (!request_->is_answered() || request_->message().method() == "ACK");
}

void ResponseContext::forward(Send send, OnFailure on_failure) {
  if (!is_open()) return;
  const std::size_t index = branches_.size();
  if (invite_ && index == 0) {
    request_->respond(100);                                            // RFC 3261 16.2.
    request_->on_cancel([weak = weak_from_this()](Request& request) {  // RFC 3261 16.10.
      const auto self = weak.lock();
      if (!self) return request.respond(487);
      self->cancelled_by_sender_ = true;
      self->cancel();
      self->conclude();
    });
  }
  branches_.push_back({.on_failure = std::move(on_failure)});
  ++pending_;
  const Sent sent = send(index == 0 ? request_->random() : request_->random().fork(index),
                         [self = shared_from_this(), index](const Message* response) {
                           self->on_response(index, response);
                         });
  branches_[index].sent = sent;
  if (invite_ && branches_[index].pending) start_timer_c(index);
}

void ResponseContext::forward(CoreStack& core, const Draft& request, const Hop& hop,
                              OnFailure on_failure, Duration patience) {
  forward(
      [&](Random random, ClientTransactions::OnFinal on_response) {
        return core.send(request, hop, random, std::move(on_response), patience);
      },
      std::move(on_failure));
}

// RFC 3261 16.8.
void ResponseContext::start_timer_c(std::size_t index) {
  branches_[index].timer_c.start(host_, timer_names::kC.about("INVITE"), kTimerC, [this, index] {
    host_.report(Step{"timer_c",
                      {"RFC 3261 16.8", "the INVITE has gone over three minutes without progress"},
                      "INVITE"});
    const Sent sent = branches_[index].sent;  // Its timeout may add branches, or end the context.
    sent.expire();
  });
}

void ResponseContext::cancel() {
  closed_ = true;
  for (Branch& branch : branches_) {
    branch.timer_c.stop();
    if (branch.pending) branch.sent.cancel();
  }
}

void ResponseContext::fail(std::uint32_t status) {
  keep(status, nullptr);
  conclude();
}

// RFC 3261 16.7.
void ResponseContext::on_response(std::size_t index, const Message* response) {
  // RFC 3261 16.9: a transport error counts as a 503, which goes back as 500.
  const std::uint32_t status = response != nullptr                       ? response->status()
                               : branches_[index].sent.lost_connection() ? 500
                                                                         : 408;
  if (status < 200) {
    if (status == 100 || request_->is_answered()) return;
    if (!closed_) start_timer_c(index);
    return send_back(status, response);
  }
  Branch& branch = branches_[index];
  if (std::exchange(branch.pending, false)) --pending_;
  branch.timer_c.stop();
  const OnFailure on_failure = std::exchange(branch.on_failure, nullptr);
  if (status < 300) {
    if (invite_ || !request_->is_answered()) send_back(status, response);
    return cancel();
  }
  if (status >= 600) cancel();
  // A fail() inside the handler must not conclude before this failure is weighed.
  weighing_ = true;
  const bool counts = !on_failure || on_failure(*this, response);
  weighing_ = false;
  if (counts) keep(status, response);
  conclude();
}

void ResponseContext::keep(std::uint32_t status, const Message* response) {
  if (best_status_ != 0 && rank_of(best_status_) <= rank_of(status)) return;
  best_status_ = status;
  best_ = response != nullptr ? std::optional(*response) : std::nullopt;
}

void ResponseContext::conclude() {
  if (pending_ != 0 || weighing_ || request_->is_answered()) return;
  if (best_status_ != 0) {
    send_back(best_status_, best_ ? &*best_ : nullptr);
  } else if (cancelled_by_sender_) {
    send_back(487, nullptr);
  }
}

void ResponseContext::send_back(std::uint32_t status, const Message* response) {
  const SubjectScope scope(host_, subject_);
  Draft returned = response != nullptr ? copy_to_return(*response) : request_->response(status);
  if (on_return_) on_return_(returned, response);
  request_->respond(returned);
}

}  // namespace imsreg::sip
