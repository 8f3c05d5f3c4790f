#include "models/diameter/location.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/diameter/profile.h"
#include "models/hss/cx_server.h"
#include "models/sip/values.h"

// What the HSS answers when it is asked by a public identity alone.
namespace imsreg::hss {
namespace {

constexpr std::string_view kUnknownIdentity = "no subscription has this public identity";

const PublicIdentity* entry_for(const Subscription& subscription, const Owners& owners) {
  const std::string wanted = sip::address_of_record(owners.identity);
  for (const PublicIdentity& identity : subscription.identities) {
    if (sip::address_of_record(identity.uri) == wanted) return &identity;
  }
  return nullptr;
}

// Whether a criterion could match a request that comes while the user is not registered: none of
// its groups is made only of tests that such a request fails, whatever else is in it.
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

bool has_unregistered_services(const Subscription& subscription) {
  const diameter::FilterCriteria* criteria = subscription.filter_criteria;
  return criteria != nullptr &&
         std::any_of(criteria->begin(), criteria->end(), may_serve_unregistered);
}

}  // namespace

// TS 29.228 6.1.4.1, by its steps.
diameter::Lia CxServer::locate(const diameter::Lir& request) const {
  constexpr std::string_view kClause = "TS 29.228 6.1.4.1";
  const std::string impu = sip::address_of_record(request.public_identity);
  const Owners owners = subscribers_.owners(impu);
  // Step 2.
  if (!owners.server.empty()) {
    if (owners.direct) return {diameter::kSuccess, owners.server};
    return {diameter::kUnregisteredService};
  }
  // Step 3, for each who shares the identity.
  const std::string wildcarded = owners.identity != impu ? owners.identity : "";
  std::optional<diameter::Lia> unregistered;
  bool is_known = false;
  for (const std::string& impi : owners.impis) {
    const auto subscription = subscribers_.find(impi);
    const PublicIdentity* identity = subscription ? entry_for(*subscription, owners) : nullptr;
    if (identity == nullptr) continue;
    is_known = true;
    const Record* record = find(impi);
    const bool assigned = record != nullptr && record->server != nullptr;
    diameter::Lia named{diameter::kSuccess, assigned ? record->server->first : "", {}, wildcarded};
    if (assigned && record->is_registered(identity->implicit_set)) return named;
    if (unregistered || !has_unregistered_services(*subscription)) continue;
    unregistered = assigned ? named
                            : diameter::Lia{diameter::kUnregisteredService,
                                            {},
                                            {subscription->mandatory_capabilities,
                                             subscription->optional_capabilities},
                                            wildcarded};
  }
  if (unregistered) return *unregistered;
  // Step 1.
  if (!is_known) return {refuse(diameter::kUserUnknown, {kClause, kUnknownIdentity}, impu)};
  return {refuse(diameter::kIdentityNotRegistered,
                 {kClause, "the identity is not registered, and has no services for that"}, impu)};
}

// TS 29.228 6.1.2.1, for the type UNREGISTERED_USER. The S-CSCF keeps the profile for one request
// only, so its name is not stored.
diameter::Saa CxServer::assign_unregistered(const diameter::Sar& request) const {
  const std::string impu = sip::address_of_record(request.public_identity);
  const Owners owners = subscribers_.owners(impu);
  if (!owners.server.empty()) {
    // TS 23.228 5.4.12: a PSI has a profile like a user's, whose criterion leads to its server.
    const std::string name(diameter::derived_user_name(impu));
    const diameter::Profile profile{
        name, {{impu}}, {{.server = owners.server, .session_terminated = true}}};
    return {diameter::kSuccess, name, diameter::write_profile(profile), charging_functions()};
  }
  std::optional<diameter::Saa> answer;
  for (const std::string& impi : owners.impis) {
    const auto subscription = subscribers_.find(impi);
    const PublicIdentity* identity = subscription ? entry_for(*subscription, owners) : nullptr;
    if (identity == nullptr) continue;
    answer = download({impi}, *subscription, identity->implicit_set);
    if (has_unregistered_services(*subscription)) break;
  }
  if (answer) return *answer;
  return {refuse(diameter::kUserUnknown, {"TS 29.228 6.1.2.1", kUnknownIdentity}, impu)};
}

// TS 29.228 6.1.1.1: those who share an identity are one subscription, and have one S-CSCF.
std::string CxServer::server_of_sharers(const Subscription& subscription) const {
  for (const PublicIdentity& identity : subscription.identities) {
    if (!identity.shared) continue;
    for (const std::string& impi :
         subscribers_.owners(sip::address_of_record(identity.uri)).impis) {
      const Record* record = find(impi);
      if (record != nullptr && record->server != nullptr) return record->server->first;
    }
  }
  return {};
}

}  // namespace imsreg::hss
