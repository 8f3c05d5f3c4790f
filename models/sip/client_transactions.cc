#include "models/sip/client_transactions.h"

#include <utility>

#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::sip {
namespace {

constexpr std::string_view kCookie = "z9hG4bK";

std::string via_for(Carrier carrier, const ClientTransactions::Options& options,
                    std::uint64_t branch) {
  return cat(options.tls               ? "SIP/2.0/TLS "
             : carrier == Carrier::tcp ? "SIP/2.0/TCP "
                                       : "SIP/2.0/UDP ",
             options.sent_by, ";branch=", kCookie, hex_digits<8>(branch), options.via_params);
}

}  // namespace

std::size_t ClientTransactions::via_size(const Options& options) {
  return cat("Via: ", via_for(Carrier::udp, options, 0), "\r\n").size();
}

Sent ClientTransactions::send(const Draft& request, const Hop& hop, const Options& options,
                              Random random, OnFinal on_final) {
  std::uint64_t branch = random.next();
  while (transactions_.find(branch) != nullptr) branch = random.next();
  Hop chosen = hop;
  std::string text = request.text(via_for(hop.carrier, options, branch));
  if (hop.carrier == Carrier::automatic) {  // RFC 3261 18.1.1.
    const bool is_long = text.size() > kLongestOverUdp;
    chosen.carrier = is_long ? Carrier::tcp : Carrier::udp;
    if (is_long) text = request.text(via_for(Carrier::tcp, options, branch));
  }
  if (request.method() == "ACK") {
    transport_.send(chosen, {.method = "ACK"}, text);
    return {};
  }
  Transaction& transaction = add(branch, request.method(), chosen);
  transaction.request = std::move(text);
  transaction.on_final = std::move(on_final);
  start(transaction, options.patience);
  return {this, branch};
}

ClientTransactions::Transaction& ClientTransactions::add(std::uint64_t branch,
                                                         std::string_view method, const Hop& hop) {
  Transaction& transaction = *(transactions_[branch] = std::make_unique<Transaction>());
  transaction.invite = method == "INVITE";
  transaction.subject = host_.subject();
  transaction.branch = branch;
  transaction.hop = hop;
  transaction.method = method;
  transaction.interval = hop.timers->t1;
  return transaction;
}

void ClientTransactions::start(Transaction& transaction, Duration patience) {
  const std::uint64_t branch = transaction.branch;
  const Duration limit = transaction.hop.timers->t1_times_64();
  if (patience < limit) {
    transaction.end.start(host_, timer_names::kPatience.about(transaction.method), patience,
                          [this, branch] { time_out(branch, false); });
  } else {
    const TimerName& name = transaction.invite ? timer_names::kB : timer_names::kF;
    transaction.end.start(host_, name.about(transaction.method), limit,
                          [this, branch] { time_out(branch, true); });
  }
  transmit(transaction, false);
}

// RFC 3261 17.1.2.2: Timer E doubles from T1 up to T2, and is T2 once a 1xx has come. Timer A
// doubles without limit (17.1.1.2). TCP needs neither.
void ClientTransactions::transmit(Transaction& transaction, bool again) {
  if (again) {
    const Duration most = transaction.invite ? Duration::max() : transaction.hop.timers->t2;
    transaction.interval =
        transaction.state == State::proceeding ? most : std::min(2 * transaction.interval, most);
  }
  Hop& hop = transaction.hop;
  if (hop.carrier == Carrier::udp) {
    const TimerName& name = transaction.invite ? timer_names::kA : timer_names::kE;
    transaction.repeat.start(host_, name.about(transaction.method), transaction.interval,
                             [this, &transaction] { transmit(transaction, true); });
  }
  hop.stream = transport_.send(
      hop, {.method = transaction.method, .retransmission = again, .keepalive = hop.keepalive},
      transaction.request);
  if (hop.stream != StreamId::none) by_stream_[hop.stream].insert(transaction.branch);
}

std::unique_ptr<ClientTransactions::Transaction> ClientTransactions::finish(std::uint64_t branch) {
  std::unique_ptr<Transaction> transaction = transactions_.take(branch);
  transaction->repeat.stop();
  transaction->end.stop();
  if (auto* branches = by_stream_.find(transaction->hop.stream)) {
    branches->erase(branch);
    if (branches->empty()) by_stream_.take(transaction->hop.stream);
  }
  return transaction;
}

void ClientTransactions::time_out(std::uint64_t branch, bool by_timer_f_or_b) {
  const auto transaction = finish(branch);
  if (by_timer_f_or_b && transaction->invite) {
    host_.report(Step{
        "timer_b", {"RFC 3261 17.1.1.2", "no response came within 64*T1"}, transaction->method});
  } else if (by_timer_f_or_b) {
    host_.report(Step{"timer_f",
                      {"RFC 3261 17.1.2.2", "no final response came within 64*T1"},
                      transaction->method});
  }
  transaction->on_final(nullptr);
}

bool Sent::lost_connection() const { return owner != nullptr && owner->last_lost_ == branch; }

void ClientTransactions::on_connection_lost(StreamId stream) {
  // Each callback may end or start other transactions.
  while (const auto* branches = by_stream_.find(stream)) {
    const auto transaction = finish(*branches->begin());
    // A completed one began over UDP, and its flow has since become this connection.
    if (transaction->state == State::accepted || transaction->state == State::completed) continue;
    const SubjectScope scope(host_, transaction->subject);
    last_lost_ = transaction->branch;
    host_.report(Step{"transport_error",
                      {"RFC 3261 17.1.4", "the request's TCP connection was lost"},
                      transaction->method});
    transaction->on_final(nullptr);
  }
}

// RFC 3261 17.1.3.
ClientTransactions::Transaction* ClientTransactions::match(const Message& response) const {
  if (!response.branch().starts_with(kCookie)) return nullptr;
  const auto branch = parse_number<std::uint64_t>(response.branch().substr(kCookie.size()), 16);
  if (!branch) return nullptr;
  const auto* found = transactions_.find(response.method() == "CANCEL" ? ~*branch : *branch);
  return found != nullptr && (*found)->method == response.method() ? found->get() : nullptr;
}

const Hop* ClientTransactions::hop_of(const Message& response) const {
  const Transaction* transaction = match(response);
  return transaction != nullptr ? &transaction->hop : nullptr;
}

bool ClientTransactions::is_repeat(const Message& response) const {
  const Transaction* transaction = match(response);
  return transaction != nullptr && transaction->state == State::completed;
}

bool Sent::is_proceeding() const {
  const auto* found = owner != nullptr ? owner->transactions_.find(branch) : nullptr;
  return found != nullptr && (*found)->state == ClientTransactions::State::proceeding;
}

void ClientTransactions::receive(const Message& response, const Label& label) {
  Transaction* transaction = match(response);
  if (transaction == nullptr) {
    discard(host_, label, DropReason::no_transaction,
            {"RFC 3261 17.1.3", "no request is waiting for this response"});
    return;
  }
  if (transaction->invite) return receive_for_invite(*transaction, response);
  if (transaction->state == State::completed) {
    return host_.report(Step{
        "ignored",
        {"RFC 3261 17.1.2.2", "the request has had its final response, so this one is absorbed"},
        cat(response.status(), " to ", transaction->method)});
  }
  if (response.status() < 200) {
    transaction->state = State::proceeding;
    return;
  }
  if (transaction->hop.carrier == Carrier::tcp) {  // Timer K is zero.
    finish(transaction->branch)->on_final(&response);
    return;
  }
  transaction->state = State::completed;
  std::string().swap(transaction->request);
  transaction->repeat.stop();
  transaction->end.start_for_nobody(host_, timer_names::kK.about(transaction->method),
                                    transaction->hop.timers->t4,
                                    [this, key = transaction->branch] { finish(key); });
  std::exchange(transaction->on_final, nullptr)(&response);
}

void ClientTransactions::discard_if(HopTest matches) {
  const auto goes = [&](const auto& transaction) { return matches(transaction->hop); };
  for (const std::uint64_t branch : transactions_.keys_where(goes)) finish(branch);
}

}  // namespace imsreg::sip
