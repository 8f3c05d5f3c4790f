// The INVITE client transaction (RFC 3261 17.1.1, RFC 6026 7.2) and its CANCEL (RFC 3261 9.1).
#include <algorithm>
#include <utility>

#include "models/host/timer_names.h"
#include "models/sip/client_transactions.h"

namespace imsreg::sip {
namespace {

// RFC 3261 17.1.1.2: the other end's T1 may be longer than this one's.
constexpr Duration kShortestTimerD = 32s;

// RFC 3261 9.1 and 17.1.1.3: both go where the INVITE went, under its Via. The ACK has the To of
// its `response`.
std::string companion_of(std::string_view invite_text, const Message* response) {
  const auto invite = Message::parse(invite_text);
  if (!invite) return {};
  const std::string_view method = response != nullptr ? "ACK" : "CANCEL";
  Draft draft = Draft::request(method, invite->request_uri());
  draft.add(Header::via, invite->first(Header::via));
  draft.add(Header::max_forwards, "70");
  draft.copy(*invite, Header::route);
  draft.copy(*invite, Header::from);
  draft.copy(response != nullptr ? *response : *invite, Header::to);
  draft.copy(*invite, Header::call_id);
  draft.add(Header::cseq, invite->cseq().number, ' ', method);
  return draft.text();
}

// The transport picks the connection again. It is the INVITE's, unless new SAs have replaced that.
Hop afresh(Hop hop) {
  hop.stream = StreamId::none;
  return hop;
}

}  // namespace

void Sent::cancel() const {
  if (owner != nullptr) owner->cancel(branch);
}

void Sent::expire() const {
  const auto* found = owner != nullptr ? owner->transactions_.find(branch) : nullptr;
  if (found == nullptr || (*found)->state != ClientTransactions::State::trying) return cancel();
  owner->time_out(branch, false);
}

void ClientTransactions::receive_for_invite(Transaction& invite, const Message& response) {
  const std::uint64_t branch = invite.branch;
  const bool failure = response.status() >= 300;
  if (invite.state == State::completed) {
    if (failure) send_ack(invite, true);
    return;
  }
  if (invite.state == State::accepted && !response.is_success()) return;
  OnFinal on_response = std::exchange(invite.on_final, nullptr);  // It may end the transaction.
  invite.repeat.stop();
  if (failure) {
    invite.state = State::completed;
    invite.request = companion_of(invite.request, &response);
    send_ack(invite, false);
    if (invite.hop.carrier == Carrier::tcp) {  // Timer D is zero.
      finish(branch);
    } else {
      invite.end.start_for_nobody(host_, timer_names::kD.about(invite.method),
                                  std::max(invite.hop.timers->timer_d(), kShortestTimerD),
                                  [this, branch] { finish(branch); });
    }
  } else if (response.is_success() && invite.state != State::accepted) {
    invite.state = State::accepted;
    std::string().swap(invite.request);
    invite.end.start(host_, timer_names::kM.about(invite.method), invite.hop.timers->t1_times_64(),
                     [this, branch] { finish(branch); });
  } else if (invite.state == State::trying) {
    invite.state = State::proceeding;
    invite.end.stop();
    if (invite.cancelled) send_cancel(invite);
  }
  on_response(&response);
  const auto* still = failure ? nullptr : transactions_.find(branch);
  if (still != nullptr) (*still)->on_final = std::move(on_response);
}

void ClientTransactions::send_ack(Transaction& invite, bool again) {
  transport_.send(afresh(invite.hop), {.method = "ACK", .retransmission = again}, invite.request);
}

// RFC 3261 9.1: a CANCEL waits for a provisional response, or it might overtake its INVITE.
void ClientTransactions::cancel(std::uint64_t branch) {
  const auto* found = transactions_.find(branch);
  if (found == nullptr || !(*found)->invite) return;
  Transaction& invite = **found;
  if (!std::exchange(invite.cancelled, true) && invite.state == State::proceeding) {
    send_cancel(invite);
  }
}

void ClientTransactions::send_cancel(Transaction& invite) {
  const SubjectScope scope(host_, invite.subject);
  invite.end.start(
      host_, timer_names::kCancelled, invite.hop.timers->t1_times_64(),
      [this, branch = invite.branch] {
        host_.report(
            Step{"cancel_timeout",
                 {"RFC 3261 9.1", "the INVITE had no final response within 64*T1 of its CANCEL"}});
        time_out(branch, false);
      });
  if (transactions_.find(~invite.branch) != nullptr) return;
  Transaction& cancel = add(~invite.branch, "CANCEL", afresh(invite.hop));
  cancel.request = companion_of(invite.request, nullptr);
  cancel.on_final = [](const Message* /*response*/) {};
  start(cancel, Duration::max());
}

}  // namespace imsreg::sip
