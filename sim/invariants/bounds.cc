#include "sim/invariants/bounds.h"

#include <algorithm>

namespace imsreg::sim {
namespace {

const sip::Timers& access_timers(const UeGroup& group) {
  const ue::Config& model = group.model;
  return model.access == ue::Access::cellular ? model.timers.radio : model.timers.core;
}

Duration longest_registration(const Scenario& scenario) {
  Duration longest{};
  for (const ScscfNode& scscf : scenario.scscfs) {
    longest = std::max(longest, scscf.model.max_expires);
  }
  return longest;
}

// One that fails and one that succeeds, each a challenged REGISTER and its answer.
Duration two_registrations(const UeGroup& group) { return 4 * access_timers(group).t1_times_64(); }

bool has_wrong_credentials(const UeGroup& group, Security security) {
  const SubscriptionRecord& record = group.subscription;
  switch (security) {
    case Security::aka:
      return !includes(record.security, security) || group.model.sim_card ||
             (record.k && record.k != group.usim.k);
    case Security::digest:
    case Security::digest_tls:
      return !includes_digest(record.security) ||
             (!record.password.empty() && record.password != group.password);
    case Security::giba:
      return !includes(record.security, security) || record.address.has_value();
    case Security::nass:
      return !includes(record.security, security) ||
             std::count(record.lines.begin(), record.lines.end(), group.line) == 0;
  }
  return false;
}

}  // namespace

Duration grace_period(const UeGroup& group) { return access_timers(group).t4; }

// Without keep-alives a UE learns of trouble only from its next refresh (5.1.1.4.1), and may then
// have to back off (RFC 5626 4.5).
Duration recovery_bound(const Scenario& scenario, const UeGroup& group) {
  return scenario.recovery_bound.value_or(longest_registration(scenario) + group.model.backoff.max +
                                          two_registrations(group));
}

bool has_no_valid_subscription(const UeGroup& group) {
  const SecurityList& own = group.model.security;
  return !group.subscription.provisioned || std::all_of(own.begin(), own.end(), [&](Security each) {
    return has_wrong_credentials(group, each);
  });
}

// 5.2.2.2 for the sets. The transaction is for the NOTIFY that ends the subscriptions.
Duration longest_lifetime(const Scenario& scenario) {
  Duration margin{};
  Duration transaction = scenario.timers.core.t1_times_64();
  for (const auto& pcscf : scenario.pcscfs) {
    margin = std::max(margin, pcscf.model.rules.lifetime_margin);
  }
  for (const UeGroup& group : scenario.ues) {
    margin = std::max(margin, group.model.rules.lifetime_margin);
    transaction = std::max(transaction, access_timers(group).t1_times_64());
  }
  return std::max(longest_registration(scenario) + margin, scenario.timers.reg_await_auth) +
         transaction;
}

// A UE that leaves or gives up may go on sending REGISTERs for a while first.
Duration time_to_judge(const Scenario& scenario) {
  const Duration lifetime = longest_lifetime(scenario);
  Duration longest{};
  for (const UeGroup& group : scenario.ues) {
    longest = std::max({longest, recovery_bound(scenario, group) + grace_period(group),
                        two_registrations(group) + lifetime});
  }
  return longest;
}

}  // namespace imsreg::sim
