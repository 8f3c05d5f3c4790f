// The SAR, by which an S-CSCF registers or deregisters a user, and gets the profile.
#include <optional>
#include <string>

#include "models/base/text.h"
#include "models/diameter/profile.h"
#include "models/hss/cx_server.h"
#include "models/hss/subscription.h"
#include "models/sip/values.h"

namespace imsreg::hss {

using diameter::AssignmentType;

// TS 29.228 6.1.2.1. A request's identity stands for its implicit registration set (6.5.1).
diameter::Saa CxServer::assign(const diameter::Sar& request, std::string_view origin) {
  constexpr std::string_view kClause = "TS 29.228 6.1.2.1";
  const std::string& impi = request.user_name;
  if (impi.empty() && request.type == AssignmentType::unregistered_user) {
    return assign_unregistered(request);
  }
  const auto [subscription, set, refusal] = identify(impi, request.public_identity, kClause);
  if (refusal) return {*refusal};

  Record& record = record_of(impi, *subscription);
  if (record.has_other_server(request.server_name)) {
    return {.result = refuse(diameter::kIdentityAlreadyRegistered,
                             {"TS 29.228 8.1.2", "the user is assigned to another S-CSCF"}, impi),
            .server_name = record.server->first};
  }

  diameter::Saa answer{diameter::kSuccess, impi};
  switch (request.type) {
    case AssignmentType::registration:
    case AssignmentType::re_registration:
      if (bearers_.is_revoked(impi)) {
        answer = {refuse(diameter::kAuthorizationRejected,
                         {"TS 33.203 T.4", "the bearer's address has gone since the MAR"}, impi)};
        break;
      }
      store_server(record, request.server_name, origin);
      bearers_.on_registered(impi, origin);
      if (!record.is_registered(set)) record.registered.push_back(set);
      if (!request.user_data_available) answer = download(request, *subscription, set);
      break;
    case AssignmentType::timeout_deregistration_store_server_name:
    case AssignmentType::user_deregistration_store_server_name:
      answer.result = diameter::kServerNameNotStored;
      [[fallthrough]];
    case AssignmentType::timeout_deregistration:
    case AssignmentType::user_deregistration:
    case AssignmentType::administrative_deregistration:
    case AssignmentType::deregistration_too_much_data:
      std::erase(record.registered, set);
      if (record.registered.empty()) bearers_.on_deregistered(impi);
      break;
    case AssignmentType::authentication_failure:
    case AssignmentType::authentication_timeout:
      break;
    default:
      return {refuse(diameter::kErrorInAssignmentType,
                     {"TS 29.228 8.1.3", "this HSS takes no such assignment"}, impi)};
  }
  if (record.pending == set) record.pending.reset();
  record.release_server_if_idle();
  return answer;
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
    const PublicIdentity* identity =
        subscription ? find_identity(*subscription, owners.identity) : nullptr;
    if (identity == nullptr) continue;
    answer = download({impi}, *subscription, identity->implicit_set);
    if (has_unregistered_services(*subscription)) break;
  }
  if (answer) return *answer;
  return {refuse_unknown(impu, "TS 29.228 6.1.2.1")};
}

// TS 29.228 6.6.
diameter::Saa CxServer::download(const diameter::Sar& request, const Subscription& subscription,
                                 std::uint32_t set) const {
  diameter::Profile profile{request.user_name};
  for (const PublicIdentity& identity : subscription.identities) {
    if (identity.implicit_set != set) continue;
    profile.identities.push_back({identity.uri, identity.display_name, identity.barred});
  }
  if (subscription.filter_criteria != nullptr) {
    profile.filter_criteria = *subscription.filter_criteria;
  }
  return {diameter::kSuccess, request.user_name, diameter::write_profile(profile),
          charging_functions()};
}

// No charging function is simulated; the names only fill the headers.
diameter::ChargingInformation CxServer::charging_functions() const {
  return {cat("aaa://ocf.", config_.domain), cat("aaa://cdf.", config_.domain)};
}

}  // namespace imsreg::hss
