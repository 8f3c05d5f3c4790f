#include "models/pcscf/home_route.h"

#include "models/base/spread.h"
#include "models/base/text.h"
#include "models/pcscf/security_mechanism.h"
#include "models/pcscf/trust_boundary.h"
#include "models/sip/proxy.h"

namespace imsreg::pcscf {

using sip::Header;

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

// Step 7.
void HomeRoute::try_next(const Pending& pending, const OnResponse& on_response) {
  std::optional<sip::Hop> hop;
  std::size_t chosen = 0;
  while (!hop && pending->hops_tried < config_.icscfs.size()) {
    chosen = pending->hops_tried++;
    if (config_.spread) {
      chosen = spread_choice(spread_key("icscf", pending->impi), chosen, config_.icscfs.size());
    }
    hop = core_.hop_to(cat("sip:", config_.icscfs[chosen]));
  }
  if (!hop) {
    host_.report(
        Step{"rejected", {"5.2.2.1", "no I-CSCF is left to try"}, sip::reason_phrase(504)});
    pending->mechanism->send_failure(*pending, pending->request().response(504));
    return;
  }
  if (pending->hops_tried > 1) {
    host_.report(
        Step{"failover",
             {"5.2.2.1", "the I-CSCF was silent or answered 3xx or 480, so the next is tried"},
             config_.icscfs[chosen]});
  }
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
                             config_.icscfs.size() - pending->hops_tried + 1));
}

}  // namespace imsreg::pcscf
