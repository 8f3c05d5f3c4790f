#pragma once

#include <memory>
#include <string>
#include <vector>

#include "models/base/table.h"
#include "models/sip/merged_requests.h"
#include "models/sip/server_transactions.h"
#include "models/ue/device.h"
#include "models/ue/order.h"

namespace imsreg::ue {

class Call;
class Requests;

// The messages (RFC 3428) and calls over one flow. A flow that has had none has none of this.
class Conversations {
 public:
  Conversations(Device& device, Requests& requests) : device_(device), requests_(requests) {}

  void send_message(const Order& order);
  void place_call(const Order& order);
  // A MESSAGE, INVITE, ACK or BYE.
  void on_request(const sip::Incoming& request);

  // Each that returns something says whether there was a call.
  bool reinvite(MediaChange change);
  // The calls of one identity, or with an empty one all.
  bool hang_up(std::string_view identity, const Cause& cause);
  // The same against the user's will.
  void release(std::string_view identity, const Cause& cause);
  // The flow or its SAs have gone, and everything ends without a message.
  void abandon(const Cause& cause);

  // For Call.
  void add(std::uint64_t key, std::shared_ptr<Call> call) { calls_[key] = std::move(call); }
  void remove(std::uint64_t key) { calls_.take(key); }

 private:
  struct SentMessage {
    std::string call_id;
    std::string to;
  };

  void end_message(std::uint64_t key, std::uint32_t status, const Cause& cause);
  void receive_message(sip::Request& request);
  [[nodiscard]] std::vector<std::shared_ptr<Call>> calls_of(std::string_view identity) const;

  Device& device_;
  Requests& requests_;
  Table<std::uint64_t, std::shared_ptr<Call>> calls_;
  Table<std::uint64_t, SentMessage> messages_;
  sip::MergedRequests merged_{device_.host};
};

}  // namespace imsreg::ue
