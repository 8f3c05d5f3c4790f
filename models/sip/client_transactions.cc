#include "models/sip/client_transactions.h"

#include <utility>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

constexpr std::string_view kCookie = "z9hG4bK";

std::string via_for(Carrier carrier, const ClientTransactions::Options& options,
                    std::uint64_t branch) {
  return cat(carrier == Carrier::tcp ? "SIP/2.0/TCP " : "SIP/2.0/UDP ", options.sent_by,
             ";branch=", kCookie, hex_digits<8>(branch), options.via_params);
}

}  // namespace

std::size_t ClientTransactions::via_size(const Options& options) {
  return cat("Via: ", via_for(Carrier::udp, options, 0), "\r\n").size();
}

void ClientTransactions::send(Draft request, const Hop& hop, const Options& options, Random random,
                              OnFinal on_final) {
  std::uint64_t branch = random.next();
  while (transactions_.contains(branch)) branch = random.next();
  Transaction& transaction = transactions_[branch];
  transaction.subject = host_.subject();
  transaction.hop = hop;
  if (hop.carrier == Carrier::automatic) {  // RFC 3261 18.1.1.
    const bool is_long = request.text().size() + via_size(options) > kLongestOverUdp;
    transaction.hop.carrier = is_long ? Carrier::tcp : Carrier::udp;
  }
  request.prepend(Header::via, via_for(transaction.hop.carrier, options, branch));
  transaction.method = request.method();
  transaction.request = request.text();
  transaction.on_final = std::move(on_final);
  transaction.interval = hop.timers->t1;
  const Duration timer_f = hop.timers->t1_times_64();
  if (options.patience < timer_f) {
    transaction.timer_f_or_k.start(host_, options.patience,
                                   [this, branch] { time_out(branch, false); });
  } else {
    transaction.timer_f_or_k.start(host_, timer_f, [this, branch] { time_out(branch, true); });
  }
  transmit(branch, false);
}

// RFC 3261 17.1.2.2: Timer E doubles from T1 up to T2, and is T2 once a 1xx has come. TCP needs
// none.
void ClientTransactions::transmit(std::uint64_t branch, bool again) {
  Transaction& transaction = transactions_.at(branch);
  const Duration t2 = transaction.hop.timers->t2;
  if (again) {
    transaction.interval =
        transaction.state == State::proceeding ? t2 : std::min(2 * transaction.interval, t2);
  }
  Hop& hop = transaction.hop;
  if (hop.carrier == Carrier::udp) {
    transaction.timer_e.start(host_, transaction.interval,
                              [this, branch] { transmit(branch, true); });
  }
  hop.stream = transport_.send(
      hop, {.method = transaction.method, .retransmission = again, .keepalive = hop.keepalive},
      transaction.request);
  if (hop.stream != StreamId::none) by_stream_.emplace(hop.stream, branch);
}

ClientTransactions::Transaction ClientTransactions::finish(std::uint64_t branch) {
  Transaction transaction = std::move(transactions_.extract(branch).mapped());
  transaction.timer_e.stop();
  transaction.timer_f_or_k.stop();
  by_stream_.erase({transaction.hop.stream, branch});
  return transaction;
}

void ClientTransactions::time_out(std::uint64_t branch, bool by_timer_f) {
  const Transaction transaction = finish(branch);
  if (by_timer_f) {
    host_.report(Step{"timer_f",
                      {"RFC 3261 17.1.2.2", "no final response came within 64*T1"},
                      transaction.method});
  }
  transaction.on_final(nullptr);
}

void ClientTransactions::on_connection_lost(StreamId stream) {
  // Each callback may end or start other transactions.
  for (auto at = by_stream_.lower_bound({stream, 0}); at != by_stream_.end() && at->first == stream;
       at = by_stream_.lower_bound({stream, 0})) {
    const Transaction transaction = finish(at->second);
    const SubjectScope scope(host_, transaction.subject);
    host_.report(Step{"transport_error",
                      {"RFC 3261 17.1.4", "the request's TCP connection was lost"},
                      transaction.method});
    transaction.on_final(nullptr);
  }
}

// RFC 3261 17.1.3.
std::optional<std::uint64_t> ClientTransactions::match(const Message& response) const {
  const std::string_view text =
      parse_via(response.first(Header::via)).value_or(Via{}).params.get("branch");
  if (!text.starts_with(kCookie)) return std::nullopt;
  const auto branch = parse_number<std::uint64_t>(text.substr(kCookie.size()), 16);
  const auto found = branch ? transactions_.find(*branch) : transactions_.end();
  if (found == transactions_.end() || found->second.method != response.method()) {
    return std::nullopt;
  }
  return branch;
}

const Hop* ClientTransactions::hop_of(const Message& response) const {
  const auto branch = match(response);
  return branch ? &transactions_.at(*branch).hop : nullptr;
}

bool ClientTransactions::is_repeat(const Message& response) const {
  const auto branch = match(response);
  return branch && transactions_.at(*branch).state == State::completed;
}

void ClientTransactions::receive(const Message& response, const Label& label) {
  const auto branch = match(response);
  if (!branch) {
    discard(host_, label, DropReason::no_transaction,
            {"RFC 3261 17.1.3", "no request is waiting for this response"});
    return;
  }
  Transaction& transaction = transactions_.at(*branch);
  if (transaction.state == State::completed) return;
  if (response.status() < 200) {
    transaction.state = State::proceeding;
    return;
  }
  if (transaction.hop.carrier == Carrier::tcp) {  // Timer K is zero.
    finish(*branch).on_final(&response);
    return;
  }
  transaction.state = State::completed;
  std::string().swap(transaction.request);
  transaction.timer_e.stop();
  transaction.timer_f_or_k.start(host_, transaction.hop.timers->t4,
                                 [this, key = *branch] { transactions_.erase(key); });
  std::exchange(transaction.on_final, nullptr)(&response);
}

void ClientTransactions::discard_if(const std::function<bool(const Hop&)>& matches) {
  for (auto next = transactions_.begin(); next != transactions_.end();) {
    const auto& [branch, transaction] = *next++;
    if (matches(transaction.hop)) finish(branch);
  }
}

}  // namespace imsreg::sip
