#include "models/ue/conversations.h"

#include "models/ue/call.h"
#include "models/ue/headers.h"
#include "models/ue/requests.h"

namespace imsreg::ue {

using sip::Header;

// RFC 3428 4.
void Conversations::send_message(const Order& order) {
  sip::Dialog head = requests_.address(order);
  const std::uint64_t key = Call::key_of(head.call_id, {});
  messages_[key] = {std::string(head.call_id), order.to};
  device_.host.report(MessageChanged{MessageState::sent,
                                     head.call_id,
                                     order.to,
                                     0,
                                     order.text,
                                     {"RFC 3428 4", "the user sends a message"}});
  if (!requests_.can_originate()) {
    return end_message(key, 0, {"5.1.2A.1", "the UE is not registered"});
  }
  sip::Draft request = head.request("MESSAGE");
  request.set_body("text/plain;charset=UTF-8", order.text);
  requests_.add_wishes(request, order);
  requests_.send(std::move(request), order.random.fork("MESSAGE"),
                 [this, key](const sip::Message* response) {
                   if (response == nullptr) {
                     return end_message(key, 0, {"RFC 3261 8.1.3.1", "no response came"});
                   }
                   end_message(key, response->status(),
                               {"RFC 3428 4", response->is_success() ? "the message was accepted"
                                                                     : "the message was refused"});
                 });
}

void Conversations::end_message(std::uint64_t key, std::uint32_t status, const Cause& cause) {
  const SentMessage message = messages_.take(key);
  if (message.call_id.empty()) return;
  const MessageState state = status / 100 == 2 ? MessageState::delivered : MessageState::failed;
  device_.host.report(MessageChanged{state, message.call_id, message.to, status, {}, cause});
}

// RFC 3428 7.
void Conversations::receive_message(sip::Request& request) {
  const sip::Message& message = request.message();
  device_.host.report(MessageChanged{MessageState::received,
                                     message.value(Header::call_id),
                                     sender_of(message),
                                     0,
                                     message.body(),
                                     {"RFC 3428 7", "the UE shows the message to its user"}});
  sip::Draft response = request.response(200);
  add_access_network_info(response, device_);
  request.respond(response);
}

void Conversations::place_call(const Order& order) {
  std::make_shared<Call>(device_, requests_, *this, order.random)->place(order);
}

// RFC 3261 12.2.2.
void Conversations::on_request(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  const std::string_view tag = sip::tag_of(message.value(Header::to));
  if (merged_.reject_if_merged(*request, device_.timers())) return;
  if (message.method() == "MESSAGE") return receive_message(*request);
  if (message.method() == "INVITE" && tag.empty()) {
    return std::make_shared<Call>(device_, requests_, *this, request->random())->take(request);
  }
  const auto call = calls_.get(Call::key_of(message.value(Header::call_id), tag));
  if (call && call->matches(message)) return call->on_request(request);
  request->reject(481, {"RFC 3261 12.2.2", "the request belongs to no call of this UE"});
}

std::vector<std::shared_ptr<Call>> Conversations::calls_of(std::string_view identity) const {
  const auto matches = [&](const auto& call) {
    return identity.empty() ||
           sip::address_of_record(call->identity()) == sip::address_of_record(identity);
  };
  std::vector<std::shared_ptr<Call>> calls;
  for (const std::uint64_t key : calls_.keys_where(matches)) calls.push_back(calls_.get(key));
  return calls;
}

bool Conversations::reinvite(MediaChange change) {
  const auto calls = calls_of({});
  for (const auto& call : calls) call->reinvite(change);
  return !calls.empty();
}

bool Conversations::hang_up(std::string_view identity, const Cause& cause) {
  const auto calls = calls_of(identity);
  for (const auto& call : calls) call->hang_up(cause);
  return !calls.empty();
}

void Conversations::release(std::string_view identity, const Cause& cause) {
  for (const auto& call : calls_of(identity)) call->release(cause);
}

void Conversations::abandon(const Cause& cause) {
  for (const auto& call : calls_of({})) call->abandon(cause);
  for (const std::uint64_t key : messages_.keys_where([](const auto& /*sent*/) { return true; })) {
    end_message(key, 0, cause);
  }
}

}  // namespace imsreg::ue
