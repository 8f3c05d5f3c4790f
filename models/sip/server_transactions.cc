#include "models/sip/server_transactions.h"

#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::sip {
namespace {

bool is_well_formed(const Message& request) {
  return parse_uri(request.request_uri()) && parse_name_addr(request.value(Header::from)) &&
         parse_name_addr(request.value(Header::to)) && !request.value(Header::call_id).empty() &&
         request.cseq().method == request.method();
}

void reject_for_overload(Request& request, const Refusal& refusal) {
  Draft response = request.response(503);
  if (const auto wait = refusal.retry_after) {
    response.add(Header::retry_after, cat(whole_seconds(*wait)));
  }
  request.reject(response, {"RFC 3261 21.5.4", "too much work is waiting at this node already"});
}

}  // namespace

// RFC 3261 17.2.3, as a 64-bit digest so that a finished transaction keeps no text to match on.
std::uint64_t ServerTransactions::key_of(const Message& request, std::string_view method) {
  const Via& via = request.via();
  const std::string_view branch = request.branch();
  Random key =
      Random(via.sent_by.port.value_or(kPort)).fork(via.sent_by.host).fork(branch).fork(method);
  if (!branch.starts_with("z9hG4bK")) {
    // An ACK has a To tag that its INVITE may lack.
    if (method != "INVITE") key = key.fork(request.value(Header::to));
    key = key.fork(request.value(Header::from))
              .fork(request.value(Header::call_id))
              .fork(request.cseq().number)
              .fork(request.request_uri());
  }
  return key.next();
}

bool ServerTransactions::is_repeat(const Message& request) const {
  if (request.method() != "ACK") {
    return transactions_.find(key_of(request, request.method())) != nullptr;
  }
  const auto transaction = transactions_.get(key_of(request, "INVITE"));
  return transaction && transaction->invite && transaction->invite->confirmed;
}

Incoming ServerTransactions::receive(Message request, const Hop& hop, std::string via) {
  const std::string_view method = request.method();
  const std::uint64_t key = key_of(request, method);
  const auto hand_over = [&](const std::shared_ptr<Transaction>& transaction) {
    return std::make_shared<Request>(std::move(request), std::move(via), key,
                                     host_.random("request").fork(key),
                                     host_.now() + hop.timers->t1_times_64(), transaction);
  };
  if (method == "ACK") {
    return absorb_ack(request, hop) || !is_well_formed(request) ? nullptr : hand_over(nullptr);
  }
  auto& transaction = transactions_[key];
  if (transaction) {
    if (transaction->invite) {
      on_invite_repeated(*transaction);
    } else if (transaction->status != 0) {
      transmit(*transaction, method, true);
    }
    return nullptr;
  }
  transaction = std::make_shared<Transaction>(
      Transaction{.owner = this, .hop = hop, .reliable = hop.carrier == Carrier::tcp});
  auto incoming = hand_over(transaction);
  if (method == "INVITE") begin_invite(*transaction, *incoming);
  if (!is_well_formed(incoming->message())) {
    incoming->reject(400,
                     {"RFC 3261 8.1.1", "a mandatory part of the request is missing or wrong"});
    return nullptr;
  }
  if (method == "CANCEL") {
    on_cancel(*incoming, hop);
    return nullptr;
  }
  if (const auto refusal = host_.take_refusal()) {
    reject_for_overload(*incoming, *refusal);
    return nullptr;
  }
  return incoming;
}

void ServerTransactions::transmit(const Transaction& transaction, std::string_view method,
                                  bool again) {
  transport_.send(transaction.hop,
                  {.method = method,
                   .status = transaction.status,
                   .retransmission = again,
                   .keepalive = transaction.hop.keepalive},
                  transaction.response);
}

void ServerTransactions::discard_if(HopTest matches) {
  const auto goes = [&](const auto& transaction) { return matches(transaction->hop); };
  for (const std::uint64_t key : transactions_.keys_where(goes)) transactions_.take(key);
}

Request::Request(Message message, std::string via, std::uint64_t key, Random random, Time deadline,
                 const std::shared_ptr<ServerTransactions::Transaction>& transaction)
    : message_(std::move(message)),
      via_(std::move(via)),
      key_(key),
      random_(random),
      deadline_(deadline),
      transaction_(transaction) {}

Request::~Request() {
  const auto transaction = transaction_.lock();
  if (!transaction) return;
  if (transaction->invite) transaction->invite->request = nullptr;
  if (!transaction->is_answered()) transaction->owner->transactions_.take(key_);
}

std::string Request::local_tag() const { return hex_digits<4>(random_.fork("tag").next()); }

Draft Request::response(std::uint32_t status) const {
  Draft draft = Draft::response(status, message_.method());
  draft.copy(message_, Header::via);
  if (via_ != message_.value(Header::via)) draft.replace_first(Header::via, via_);
  draft.copy(message_, Header::from);
  if (const std::string_view to = message_.value(Header::to); !to.empty()) {
    const bool tagged = status == 100 || !tag_of(to).empty();
    draft.add(Header::to, to, tagged ? "" : ";tag=", tagged ? std::string() : local_tag());
  }
  draft.copy(message_, Header::call_id);
  draft.copy(message_, Header::cseq);
  return draft;
}

// RFC 3261 17.2.2: Timer J keeps the response for retransmissions of the request, which only
// UDP has.
void Request::respond(const Draft& response) {
  const auto transaction = transaction_.lock();
  if (!transaction) return;
  ServerTransactions* owner = transaction->owner;
  if (transaction->invite) return owner->respond_to_invite(*transaction, key_, response);
  // RFC 4320 4.1: no provisional response but 100.
  if (transaction->is_answered() || (response.status() < 200 && response.status() != 100)) return;
  transaction->status = response.status();
  transaction->response = response.text();
  if (response.status() == 100) return owner->transmit(*transaction, message_.method(), false);
  if (transaction->reliable) {
    owner->transactions_.take(key_);
  } else {
    transaction->end.start_for_nobody(owner->host_, timer_names::kJ.about(message_.method()),
                                      transaction->hop.timers->t1_times_64(),
                                      [owner, key = key_] { owner->transactions_.take(key); });
  }
  owner->transmit(*transaction, message_.method(), false);
}

void Request::reject(const Draft& response, const Cause& cause) {
  if (const auto transaction = transaction_.lock(); transaction && !transaction->is_answered()) {
    transaction->owner->host_.report(Step{"rejected", cause, reason_phrase(response.status())});
  }
  respond(response);
}

void Request::redirect(const Hop& hop) {
  if (const auto transaction = transaction_.lock()) transaction->hop = hop;
}

bool Request::is_answered() const {
  const auto transaction = transaction_.lock();
  return !transaction || transaction->is_answered();
}

void Request::on_cancel(std::function<void(Request&)> handler) {
  const auto transaction = transaction_.lock();
  if (transaction && transaction->invite) transaction->invite->on_cancel = std::move(handler);
}

ReturnPath return_path(const Message& request, const net::Endpoint& source) {
  const std::string_view text = request.first(Header::via);
  const Via& via = request.via();
  ReturnPath path{std::string(text), {source.address, via.sent_by.port.value_or(kPort)}};
  const bool rport = via.params.has("rport");
  if (rport) {
    path.remote.port = source.port;
    path.via = with_via_param(path.via, "rport", cat(source.port));
  }
  if (rport || net::Address::parse(via.sent_by.host) != source.address) {
    path.via = with_via_param(path.via, "received", source.address.text());
  }
  return path;
}

}  // namespace imsreg::sip
