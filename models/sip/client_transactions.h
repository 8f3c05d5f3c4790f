#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>

#include "models/base/table.h"
#include "models/sip/draft.h"
#include "models/sip/transport.h"

namespace imsreg::sip {

class ClientTransactions;

// A request that has been sent. It may outlive its transaction, but not the element.
struct Sent {
  ClientTransactions* owner = nullptr;
  std::uint64_t branch = 0;

  // RFC 3261 9.1. It does nothing unless the request is an INVITE that has no final response.
  void cancel() const;
  // Whether it has had a provisional response, and no final one.
  [[nodiscard]] bool is_proceeding() const;
  // RFC 3261 16.8: the same, but an INVITE that has had no response at all times out at once.
  void expire() const;
  // For one that is being called back with null: whether a lost connection is why.
  [[nodiscard]] bool lost_connection() const;
};

// An element's client transactions (RFC 3261 17.1, RFC 6026). INVITE's are in client_invite.cc.
class ClientTransactions {
 public:
  // Called once: with the final response, or with null when none came in time or the connection
  // was lost. For an INVITE it is also called with each provisional response and each further 2xx.
  using OnFinal = std::function<void(const Message* response)>;

  struct Options {
    std::string_view sent_by;     // For the Via.
    std::string_view via_params;  // After the branch, such as ";rport".
    // Gives up before Timer F or B, for a proxy that has another next hop to try.
    Duration patience = Duration::max();
    bool tls = false;  // The Via names TLS, where the hop has TCP.
  };

  ClientTransactions(Host& host, Transport& transport) : host_(host), transport_(transport) {}

  // Adds the Via, with a branch drawn from `random`. The ACK of a 2xx has no transaction: it is
  // sent once, and nothing is called.
  Sent send(const Draft& request, const Hop& hop, const Options& options, Random random,
            OnFinal on_final);

  // The hop of the transaction that `response` answers; null if there is none.
  [[nodiscard]] const Hop* hop_of(const Message& response) const;
  [[nodiscard]] bool is_repeat(const Message& response) const;
  void receive(const Message& response, const Label& label);

  // RFC 3261 17.1.4.
  void on_connection_lost(StreamId stream);
  // The bytes that send() adds to a request.
  static std::size_t via_size(const Options& options);

  // Ends transactions without calling back.
  void discard_if(HopTest matches);
  [[nodiscard]] std::size_t size() const { return transactions_.size(); }

 private:
  friend struct Sent;

  // For an INVITE, `trying` is the state that RFC 3261 names Calling.
  enum class State : std::uint8_t { trying, proceeding, completed, accepted };

  struct Transaction {
    State state = State::trying;
    bool invite = false;
    bool cancelled = false;
    Subject subject = Subject::none;
    std::uint64_t branch = 0;  // Inverted for a CANCEL, which has its INVITE's.
    Hop hop;
    std::string method;
    std::string request;  // Once an INVITE has failed, its ACK.
    OnFinal on_final;
    Duration interval{};
    Timer repeat;  // Timer E or A.
    Timer end;     // Timer F or K; B, D or M.
  };

  [[nodiscard]] Transaction* match(const Message& response) const;
  Transaction& add(std::uint64_t branch, std::string_view method, const Hop& hop);
  void start(Transaction& transaction, Duration patience);
  void transmit(Transaction& transaction, bool again);
  std::unique_ptr<Transaction> finish(std::uint64_t branch);
  void time_out(std::uint64_t branch, bool by_timer_f_or_b);

  void receive_for_invite(Transaction& invite, const Message& response);
  void send_ack(Transaction& invite, bool again);
  void cancel(std::uint64_t branch);
  void send_cancel(Transaction& invite);

  Host& host_;
  Transport& transport_;
  Table<std::uint64_t, std::unique_ptr<Transaction>> transactions_;
  Table<StreamId, std::set<std::uint64_t>> by_stream_;
  std::uint64_t last_lost_ = 0;  // The branch that a lost connection last ended.
};

}  // namespace imsreg::sip
