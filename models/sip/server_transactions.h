#pragma once

#include <functional>
#include <memory>
#include <string>

#include "models/base/table.h"
#include "models/sip/draft.h"
#include "models/sip/transport.h"

namespace imsreg::sip {

class Request;
// Whoever will answer a request holds one of these. If the last goes before a final response is
// sent, the transaction ends unanswered.
using Incoming = std::shared_ptr<Request>;

// An element's server transactions (RFC 3261 17.2, RFC 6026). INVITE's are in server_invite.cc.
class ServerTransactions {
 public:
  ServerTransactions(Host& host, Transport& transport) : host_(host), transport_(transport) {}

  [[nodiscard]] bool is_repeat(const Message& request) const;

  // Starts a transaction for a request from read_message(). Null if it has been dealt with: a
  // retransmission, a CANCEL, the ACK of a failure, or a request that earned a 400 or 503.
  // Responses go to `hop`, and have `via` for their top Via. The ACK of a 2xx is returned without a
  // transaction, so nothing answers it.
  Incoming receive(Message request, const Hop& hop, std::string via);

  void discard_if(HopTest matches);
  [[nodiscard]] std::size_t size() const { return transactions_.size(); }

 private:
  friend class Request;

  // What only an INVITE needs.
  struct Invite {
    Request* request = nullptr;  // While somebody holds it.
    std::function<void(Request&)> on_cancel;
    bool confirmed = false;
    Duration interval{};
    Timer repeat;  // Timer G, or the wait before a 100.
  };

  struct Transaction {
    ServerTransactions* owner = nullptr;
    Hop hop;
    bool reliable = false;
    std::uint32_t status = 0;  // Of the last response.
    std::string response;
    Timer end;  // Timer J; H, I or L.
    std::unique_ptr<Invite> invite;

    [[nodiscard]] bool is_answered() const { return status >= 200; }
  };

  static std::uint64_t key_of(const Message& request, std::string_view method);
  void transmit(const Transaction& transaction, std::string_view method, bool again);

  [[nodiscard]] std::shared_ptr<Transaction> invite_for(const Message& request,
                                                        const Hop& hop) const;
  void begin_invite(Transaction& transaction, Request& request);
  void on_invite_repeated(const Transaction& transaction);
  void respond_to_invite(Transaction& transaction, std::uint64_t key, const Draft& response);
  void repeat_failure(Transaction& transaction);
  bool absorb_ack(const Message& ack, const Hop& hop);
  void on_cancel(Request& cancel, const Hop& hop);

  Host& host_;
  Transport& transport_;
  Table<std::uint64_t, std::shared_ptr<Transaction>> transactions_;
};

// A request that awaits its final response. It may outlive its transaction, and then sends nothing.
class Request : public std::enable_shared_from_this<Request> {
 public:
  Request(Message message, std::string via, std::uint64_t key, Random random, Time deadline,
          const std::shared_ptr<ServerTransactions::Transaction>& transaction);
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;
  ~Request();

  [[nodiscard]] const Message& message() const { return message_; }
  // The top Via, with `received` and `rport` as the receiver filled them in.
  [[nodiscard]] std::string_view via() const { return via_; }
  // A stream that depends on this element and this request alone, for its tags and branches.
  [[nodiscard]] Random random() const { return random_; }
  // When the sender's Timer F will fire, if this was its first transmission.
  [[nodiscard]] Time deadline() const { return deadline_; }
  // The tag that response() puts in a To that has none.
  [[nodiscard]] std::string local_tag() const;

  // Via, From, To, Call-ID and CSeq (RFC 3261 8.2.6.2).
  [[nodiscard]] Draft response(std::uint32_t status) const;
  // Only the first final response is sent, but for an INVITE every 2xx is. Only an INVITE gets
  // provisional responses other than 100.
  void respond(const Draft& response);
  void respond(std::uint32_t status) { respond(response(status)); }
  // Responds, and reports why as a "rejected" step.
  void reject(const Draft& response, const Cause& cause);
  void reject(std::uint32_t status, const Cause& cause) { reject(response(status), cause); }
  // Sends the response by another way than the request came.
  void redirect(const Hop& hop);
  // Whether a final response has been sent, or none can be.
  [[nodiscard]] bool is_answered() const;
  // Says what a CANCEL does to this INVITE while it is unanswered. By default it is answered with
  // 487 (RFC 3261 9.2). `handler` must not own the request.
  void on_cancel(std::function<void(Request&)> handler);

 private:
  Message message_;
  std::string via_;
  std::uint64_t key_;
  Random random_;
  Time deadline_;
  std::weak_ptr<ServerTransactions::Transaction> transaction_;
};

// A request's top Via and the address for its responses, after RFC 3261 18.2.1 and RFC 3581 4.
struct ReturnPath {
  std::string via;
  net::Endpoint remote;
};
ReturnPath return_path(const Message& request, const net::Endpoint& source);

}  // namespace imsreg::sip
