#include "sim/assembly/call_plan.h"

#include <algorithm>
#include <cmath>

#include "models/sip/wildcard.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim {
namespace {

// It follows from what the event says and not from its place in the list, but for twins.
std::uint64_t key_of_event(const Scenario& scenario, const ScheduledEvent& event) {
  const auto twins = std::count_if(scenario.events.data(), &event, [&](const auto& other) {
    return other.at == event.at && other.action == event.action && other.to == event.to &&
           other.node == event.node;
  });
  return Random(static_cast<std::uint64_t>(twins))
      .fork(name(event.action))
      .fork(static_cast<std::uint64_t>(event.at.count()))
      .fork(event.node)
      .fork(event.to)
      .next();
}

Random call_draws(const Directory& directory, NodeId ue, std::uint64_t event, Time t) {
  return directory.random(ue).fork("calls").fork(event).fork(static_cast<std::uint64_t>(t.count()));
}

NodeId draw_callee(const NodeRange& callees, NodeId sender, Random random) {
  const std::uint32_t own = sender.index - callees[0].index;
  const bool skips = own < callees.count && callees.count > 1;
  const auto drawn =
      static_cast<std::uint32_t>(random.between(std::uint64_t{0}, callees.count - (skips ? 2 : 1)));
  return callees[skips && drawn >= own ? drawn + 1 : drawn];
}

// What others would dial: the first identity that it registers, or if that is barred or wildcarded
// the first of the subscription's that is neither.
std::string public_identity_of(const Directory& directory, NodeId ue) {
  const UeGroup& group = directory.group(ue);
  const auto& known = group.subscription.identities;
  const auto can_be_called = [](const hss::PublicIdentity& identity) {
    return !identity.barred && !sip::is_wildcarded(identity.uri);
  };
  std::string_view pattern = group.identities.front();
  const auto own = std::find_if(known.begin(), known.end(),
                                [&](const auto& identity) { return identity.uri == pattern; });
  if (own != known.end() && !can_be_called(*own)) {
    const auto other = std::find_if(known.begin(), known.end(), can_be_called);
    if (other != known.end()) pattern = other->uri;
  }
  return expand_identity(pattern, group, directory.member(ue).index);
}

}  // namespace

// A Poisson process has no memory, so each stretch can be drawn afresh. Its length is a quarter of
// the mean gap, so the list is short and the members are visited four times for each arrival.
Time add_arrivals(const Directory& directory, const ScheduledEvent& event, Time from,
                  std::vector<std::pair<Time, NodeId>>& turns) {
  const Time last = directory.scenario().duration;
  const double mean = static_cast<double>(Duration(1h).count()) / event.per_hour.value();
  const Time end =
      std::min({from + Duration(std::llround(mean / 4)), event.until.value_or(last), last});
  if (end <= from) return from;
  const std::uint64_t key = key_of_event(directory.scenario(), event);
  const NodeRange senders = directory.find(event.node).value();
  for (std::uint32_t i = 0; i < senders.count; ++i) {
    Random random = call_draws(directory, senders[i], key, from).fork("arrivals");
    const auto gap = [&] { return Duration(std::llround(-mean * std::log1p(-random.fraction()))); };
    for (Time t = from + gap(); t < end; t += gap() + 1ns) turns.emplace_back(t, senders[i]);
  }
  return end;
}

ue::Order make_order(const Directory& directory, const ScheduledEvent& event, NodeId sender,
                     Time now) {
  const Random random =
      call_draws(directory, sender, key_of_event(directory.scenario(), event), now);
  ue::Order order{.random = random,
                  .to = event.to,
                  .identity = expand_identity(event.identity, directory.group(sender),
                                              directory.member(sender).index),
                  .headers = event.headers,
                  .text = event.text,
                  .cancel_after = event.cancel_after,
                  .offer = event.offer};
  if (const auto callees = directory.find(event.to)) {
    order.to = public_identity_of(directory, draw_callee(*callees, sender, random.fork("callee")));
  }
  if (event.duration) order.duration = event.duration->draw(random.fork("duration"));
  return order;
}

}  // namespace imsreg::sim
