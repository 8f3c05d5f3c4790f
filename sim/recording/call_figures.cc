// The part of Figures that follows messages and calls from their sender to their callee.
#include <utility>

#include "sim/recording/figures.h"

namespace imsreg::sim {
namespace {

std::uint64_t key_of_request(std::string_view call_id) { return Random(0).fork(call_id).next(); }

}  // namespace

void Figures::count_call(Time t, NodeId node, const CallChanged& change) {
  const std::uint64_t key = key_of_request(change.call_id);
  const CallState state = change.state;
  if (state == CallState::offered) return deliver_request(t, key);
  if (!change.outgoing) return;
  if (state == CallState::calling) return begin_request(t, node, key, true);
  if (state == CallState::dropped) {
    return update(node, [](Tally& tally) { ++tally.deliveries.calls_dropped; });
  }
  Underway* call = underway_.find(key);
  if (call == nullptr) return;
  if (state == CallState::failed) return end_request(key);
  // A callee that is no UE, such as an application server, shows only by its response.
  deliver_request(t, key);
  if (!std::exchange(call->set_up, true)) {
    update(node, [&](Tally& tally) { tally.deliveries.setup_delay.add(t - call->began); });
  }
  if (state != CallState::answered) return;
  update(node, [](Tally& tally) { ++tally.deliveries.calls_answered; });
  end_request(key);
}

void Figures::count_instant_message(Time t, NodeId node, const MessageChanged& change) {
  const std::uint64_t key = key_of_request(change.call_id);
  if (change.state == MessageState::sent) return begin_request(t, node, key, false);
  if (change.state != MessageState::failed) deliver_request(t, key);
  if (change.state != MessageState::received) end_request(key);
}

void Figures::begin_request(Time t, NodeId sender, std::uint64_t key, bool is_call) {
  underway_[key] = {sender, t, is_call};
  update(sender, [&](Tally& tally) {
    ++tally.deliveries.sent;
    tally.deliveries.calls += is_call ? 1 : 0;
  });
}

// A request that is forked counts once.
void Figures::deliver_request(Time t, std::uint64_t key) {
  Underway* request = underway_.find(key);
  if (request == nullptr || std::exchange(request->delivered, true)) return;
  update(request->sender, [&](Tally& tally) {
    tally.deliveries.delay.add(t - request->began);
    tally.deliveries.calls_delivered += request->is_call ? 1 : 0;
  });
}

void Figures::end_request(std::uint64_t key) {
  if (underway_.find(key) == nullptr) return;
  const Underway request = underway_.take(key);
  if (request.delivered) return;
  update(request.sender, [&](Tally& tally) {
    ++tally.deliveries.lost;
    tally.deliveries.calls_missed += request.is_call ? 1 : 0;
  });
}

}  // namespace imsreg::sim
