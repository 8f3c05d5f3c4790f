#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "models/sip/core_stack.h"
#include "models/sip/proxy.h"

namespace imsreg::sip {

// What a stateful proxy keeps for one request that it forwards to one target or several (RFC 3261
// 16.7 to 16.10). It relays provisional responses and every 2xx, chooses among failures, passes a
// CANCEL on and runs Timer C. Its branches keep it alive. An ACK passes through and leaves nothing.
class ResponseContext : public std::enable_shared_from_this<ResponseContext> {
 public:
  // Sees, and may edit, each response but a 100 on its way back. `response` is as it arrived, and
  // null if this proxy made it.
  using OnReturn = std::function<void(Draft& returned, const Message* response)>;
  // Told of a branch's failure, with null for silence, and may forward again. False makes the
  // context forget the failure; if it is then left with nothing, the caller has to go on with it.
  using OnFailure = std::function<bool(ResponseContext& context, const Message* response)>;
  // Starts a client transaction, in whichever set of them.
  using Send = FunctionRef<Sent(Random random, ClientTransactions::OnFinal on_response)>;

  static std::shared_ptr<ResponseContext> create(Host& host, Incoming request,
                                                 OnReturn on_return = {}) {
    return std::make_shared<ResponseContext>(host, std::move(request), std::move(on_return));
  }
  ResponseContext(Host& host, Incoming request, OnReturn on_return);

  // Each adds a branch, unless the context is no longer open.
  void forward(Send send, OnFailure on_failure = {});
  void forward(CoreStack& core, const Draft& request, const Hop& hop, OnFailure on_failure = {},
               Duration patience = Duration::max());
  // A failure of this proxy's own, which competes with those of the branches. With none pending it
  // concludes the request.
  void fail(std::uint32_t status);
  // Cancels the pending branches and allows no more.
  void cancel();

  [[nodiscard]] Request& request() const { return *request_; }
  [[nodiscard]] std::size_t pending() const { return pending_; }
  // False after a final response has gone back, a 6xx or a CANCEL.
  [[nodiscard]] bool is_open() const;

 private:
  struct Branch {
    Sent sent;
    OnFailure on_failure;
    bool pending = true;
    Timer timer_c;
  };

  void start_timer_c(std::size_t index);
  void on_response(std::size_t index, const Message* response);
  void keep(std::uint32_t status, const Message* response);
  void conclude();
  void send_back(std::uint32_t status, const Message* response);

  Host& host_;
  Incoming request_;
  OnReturn on_return_;
  std::vector<Branch> branches_;
  std::size_t pending_ = 0;
  bool invite_;
  Subject subject_;  // The sender's. A branch may be work for another UE.
  bool closed_ = false;
  bool weighing_ = false;
  bool cancelled_by_sender_ = false;
  std::uint32_t best_status_ = 0;
  std::optional<Message> best_;
};

}  // namespace imsreg::sip
