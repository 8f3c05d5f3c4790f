// The INVITE server transaction (RFC 3261 17.2.1, RFC 6026 7.1) and its CANCEL (RFC 3261 9.2).
#include <algorithm>
#include <utility>

#include "models/host/timer_names.h"
#include "models/sip/server_transactions.h"

namespace imsreg::sip {

// The transaction that an ACK or a CANCEL belongs to. One flow cannot end another's.
std::shared_ptr<ServerTransactions::Transaction> ServerTransactions::invite_for(
    const Message& request, const Hop& hop) const {
  auto transaction = transactions_.get(key_of(request, "INVITE"));
  const bool fits = transaction && transaction->invite && transaction->hop.flow == hop.flow;
  return fits ? transaction : nullptr;
}

// RFC 3261 17.2.1: a 100 goes out unless another response does within 200 ms.
void ServerTransactions::begin_invite(Transaction& transaction, Request& request) {
  transaction.invite = std::make_unique<Invite>();
  transaction.invite->request = &request;
  transaction.invite->repeat.start(host_, 200ms, [&request] { request.respond(100); });
}

// A 2xx is repeated by the UAS alone, and nothing is once the ACK has come.
void ServerTransactions::on_invite_repeated(const Transaction& transaction) {
  if (transaction.status == 0 || transaction.status / 100 == 2) return;
  if (!transaction.invite->confirmed) transmit(transaction, "INVITE", true);
}

void ServerTransactions::respond_to_invite(Transaction& transaction, std::uint64_t key,
                                           const Draft& response) {
  const std::uint32_t status = response.status();
  const bool accepted = transaction.status / 100 == 2;
  if (transaction.is_answered() && !(accepted && status / 100 == 2)) return;
  if (status == 100 && transaction.status != 0) return;
  Invite& invite = *transaction.invite;
  std::string text = response.text();
  const bool again = text == transaction.response;
  transaction.status = status;
  transaction.response = std::move(text);
  invite.repeat.stop();
  if (status >= 200) invite.on_cancel = nullptr;

  const Timers& timers = *transaction.hop.timers;
  if (status >= 300) {
    transaction.end.start(
        host_, timer_names::kH.about("INVITE"), timers.t1_times_64(), [this, key] {
          host_.report(Step{"timer_h", {"RFC 3261 17.2.1", "no ACK came within 64*T1"}, "INVITE"});
          transactions_.take(key);
        });
    invite.interval = timers.t1;
    if (!transaction.reliable) repeat_failure(transaction);
  } else if (status >= 200 && !accepted) {
    transaction.end.start_for_nobody(host_, timer_names::kL.about("INVITE"), timers.t1_times_64(),
                                     [this, key] { transactions_.take(key); });
  }
  transmit(transaction, "INVITE", again);
}

// Timer G doubles from T1 up to T2.
void ServerTransactions::repeat_failure(Transaction& transaction) {
  Invite& invite = *transaction.invite;
  invite.repeat.start(host_, timer_names::kG.about("INVITE"), invite.interval,
                      [this, &transaction] {
                        repeat_failure(transaction);
                        transmit(transaction, "INVITE", true);
                      });
  invite.interval = std::min(2 * invite.interval, transaction.hop.timers->t2);
}

// False for the ACK of a 2xx, which is no part of the transaction.
bool ServerTransactions::absorb_ack(const Message& ack, const Hop& hop) {
  const auto transaction = invite_for(ack, hop);
  if (!transaction || transaction->status / 100 == 2) return false;
  if (!transaction->is_answered() || std::exchange(transaction->invite->confirmed, true)) {
    return true;
  }
  transaction->invite->repeat.stop();
  std::string().swap(transaction->response);
  const std::uint64_t key = key_of(ack, "INVITE");
  if (transaction->reliable) {  // Timer I is zero.
    transactions_.take(key);
  } else {
    transaction->end.start_for_nobody(host_, timer_names::kI.about("INVITE"),
                                      transaction->hop.timers->t4,
                                      [this, key] { transactions_.take(key); });
  }
  return true;
}

// RFC 3261 9.2 and 16.10. No proxy here is stateless, so a CANCEL that fits nothing goes no
// further.
void ServerTransactions::on_cancel(Request& cancel, const Hop& hop) {
  const auto transaction = invite_for(cancel.message(), hop);
  if (!transaction) {
    cancel.reject(481, {"RFC 3261 9.2", "the CANCEL fits no INVITE"});
    return;
  }
  Request* const held = transaction->invite->request;
  const Incoming invite = held != nullptr ? held->shared_from_this() : nullptr;
  // Its To has the tag of the INVITE's responses, as far as that is known.
  Draft accepted = cancel.response(200);
  const auto last = Message::parse(transaction->response);
  if (last && !tag_of(last->value(Header::to)).empty()) {
    accepted.set(Header::to, last->value(Header::to));
  } else if (invite) {
    accepted.set(Header::to, invite->response(487).first(Header::to));
  }
  cancel.respond(accepted);
  if (!invite || transaction->is_answered()) return;
  if (const auto handler = std::exchange(transaction->invite->on_cancel, nullptr)) {
    handler(*invite);
  } else {
    invite->respond(487);
  }
}

}  // namespace imsreg::sip
