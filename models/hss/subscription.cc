#include "models/hss/subscription.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/sip/values.h"

namespace imsreg::hss {
namespace {

// None of its groups is made only of tests that a request for an unregistered user fails, whatever
// else is in that request.
bool may_serve_unregistered(const diameter::FilterCriterion& criterion) {
  using Trigger = diameter::ServicePointTrigger;
  const auto may_hold = [](const Trigger& trigger) {
    if (trigger.kind == Trigger::Kind::method) {
      return trigger.negated || trigger.subject != "REGISTER";
    }
    const auto wanted = static_cast<unsigned>(diameter::SessionCase::terminating_unregistered);
    return trigger.kind != Trigger::Kind::session_case ||
           (trigger.subject == cat(wanted)) != trigger.negated;
  };
  const auto& all = criterion.triggers;
  return !criterion.conjunctive || std::all_of(all.begin(), all.end(), [&](const Trigger& one) {
    return std::any_of(all.begin(), all.end(), [&](const Trigger& other) {
      return other.groups == one.groups && may_hold(other);
    });
  });
}

}  // namespace

const PublicIdentity* find_identity(const Subscription& subscription, std::string_view impu) {
  const std::string wanted = sip::address_of_record(impu);
  if (wanted.empty()) return nullptr;
  for (const PublicIdentity& identity : subscription.identities) {
    if (identity.uri == wanted || sip::address_of_record(identity.uri) == wanted) return &identity;
  }
  return nullptr;
}

bool is_wholly_barred(const Subscription& subscription, std::uint32_t set) {
  return std::none_of(
      subscription.identities.begin(), subscription.identities.end(),
      [&](const PublicIdentity& one) { return one.implicit_set == set && !one.barred; });
}

bool may_roam(const Subscription& subscription, std::string_view network) {
  const std::vector<std::string>* allowed = subscription.visited_networks;
  return allowed == nullptr ||
         std::any_of(allowed->begin(), allowed->end(),
                     [&](const std::string& one) { return iequals(one, network); });
}

diameter::Capabilities capabilities(const Subscription& subscription) {
  return {subscription.mandatory_capabilities, subscription.optional_capabilities};
}

bool has_unregistered_services(const Subscription& subscription) {
  const diameter::FilterCriteria* criteria = subscription.filter_criteria;
  return criteria != nullptr &&
         std::any_of(criteria->begin(), criteria->end(), may_serve_unregistered);
}

}  // namespace imsreg::hss
