#include "models/pcscf/home_route.h"

#include <array>
#include <span>

#include "models/base/spread.h"
#include "models/pcscf/security_mechanism.h"
#include "models/pcscf/trust_boundary.h"
#include "models/sip/proxy.h"

namespace imsreg::pcscf {

using sip::Header;

namespace {

// Next hops of one kind, and the words for their failures.
struct Tier {
  std::span<const std::string> hosts;
  std::string_view next_is_tried;
  std::string_view none_is_left;
};

// The second has hosts only if the first is of exit points that may be omitted.
std::array<Tier, 2> tiers_of(const Config& config) {
  if (!config.visited) {  // Step 7.
    return {Tier{config.icscfs,
                 "the I-CSCF was silent or answered 3xx or 480, so the next is tried",
                 "no I-CSCF is left to try"}};
  }
  const Tier entries{config.entry_points.empty() ? config.icscfs : config.entry_points,
                     "the entry point was silent or answered 3xx or 480, so the next is tried",
                     "no entry point is left to try"};
  if (config.exit_points.empty()) return {entries};  // Step 6.
  const Tier exits{config.exit_points,
                   "the exit point was silent or answered 3xx or 480, so the next is tried",
                   "no exit point is left to try"};
  return {exits, config.omit_exit_point ? entries : Tier{}};  // Step 5.
}

}  // namespace

void HomeRoute::send(const Pending& pending, const OnResponse& on_response) {
  // Steps 3 and 4.
  sip::Draft& request = pending->forwarded;
  request.add(Header::p_charging_vector, charging_vector(config_, pending->request().random()));
  request.add(Header::p_visited_network_id, sip::quote(config_.network));
  try_next(pending, on_response);
}

void HomeRoute::store_charging(Registration& registration, const sip::Message& ok) {
  registration.charging_function_addresses = ok.value(Header::p_charging_function_addresses);
  registration.term_ioi = sip::Params(ok.value(Header::p_charging_vector)).text("term-ioi");
}

// Steps 5 to 7.
void HomeRoute::try_next(const Pending& pending, const OnResponse& on_response) {
  const auto [first, second] = tiers_of(config_);
  const std::size_t all = first.hosts.size() + second.hosts.size();
  std::optional<sip::Hop> hop;
  std::string_view chosen;
  std::string_view why;
  while (!hop && pending->hops_tried < all) {
    const std::size_t tried = pending->hops_tried++;
    const bool omits = tried >= first.hosts.size();
    const Tier& tier = omits ? second : first;
    const std::size_t place = omits ? tried - first.hosts.size() : tried;
    chosen = tier.hosts[config_.spread ? spread_choice(spread_key("icscf", pending->impi), place,
                                                       tier.hosts.size())
                                       : place];
    why = omits && place == 0 ? "every exit point has failed, and local policy allows omitting it"
                              : tier.next_is_tried;
    hop = core_.hop_to_host(chosen);
  }
  if (!hop) {
    host_.report(Step{"rejected",
                      {"5.2.2.1", (second.hosts.empty() ? first : second).none_is_left},
                      sip::reason_phrase(504)});
    pending->mechanism->send_failure(*pending, pending->request().response(504));
    return;
  }
  if (pending->hops_tried > 1) host_.report(Step{"failover", {"5.2.2.1", why}, chosen});
  if (pending->arrival.flow != nullptr) pending->arrival.flow->hold();
  core_.send(
      pending->forwarded, *hop, pending->request().random().fork(pending->hops_tried),
      [this, pending, &on_response](const sip::Message* response) {
        if (sip::calls_for_failover(response)) {
          try_next(pending, on_response);
        } else {
          on_response(*pending, *response);
        }
        if (pending->arrival.flow != nullptr) pending->arrival.flow->let_go();
      },
      sip::failover_patience(pending->request(), host_.now(), config_.failover_timeout,
                             all - pending->hops_tried + 1));
}

}  // namespace imsreg::pcscf
