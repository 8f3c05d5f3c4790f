// The UAR, by which an I-CSCF asks whether a user may register, and where.
#include <utility>

#include "models/base/text.h"
#include "models/hss/cx_server.h"
#include "models/hss/subscription.h"
#include "models/sip/values.h"

namespace imsreg::hss {

using diameter::AuthorizationType;

// TS 29.228 6.1.1.1, by its steps.
diameter::Uaa CxServer::authorise(const diameter::Uar& request,
                                  std::vector<std::string>& shared) const {
  constexpr std::string_view kClause = "TS 29.228 6.1.1.1";
  const std::string& impi = request.user_name;
  // Steps 1 to 4.
  const auto [subscription, set, refusal] = identify(impi, request.public_identity, kClause);
  if (refusal) return {*refusal};
  if (is_wholly_barred(*subscription, set)) {
    return {refuse(diameter::kAuthorizationRejected,
                   {kClause, "every identity of the implicit registration set is barred"}, impi)};
  }

  // Steps 5 and 6.
  if (request.type != AuthorizationType::de_registration &&
      !iequals(request.visited_network, config_.domain) &&
      !may_roam(*subscription, request.visited_network)) {
    return {refuse(diameter::kRoamingNotAllowed,
                   {kClause, "the subscription does not allow roaming in the P-CSCF's network"},
                   impi)};
  }
  const Record* record = find(impi);
  const bool assigned = record != nullptr && record->server != nullptr;
  switch (request.type) {
    case AuthorizationType::registration_and_capabilities:
      return {diameter::kSuccess, {}, capabilities(*subscription)};
    case AuthorizationType::registration:
      if (assigned) return {diameter::kSubsequentRegistration, record->server->first};
      if (std::string server = server_of_sharers(*subscription); !server.empty()) {
        return {diameter::kSubsequentRegistration, std::move(server)};
      }
      for (const PublicIdentity& identity : subscription->identities) {
        if (identity.shared) shared.push_back(sip::address_of_record(identity.uri));
      }
      return {diameter::kFirstRegistration, {}, capabilities(*subscription)};
    case AuthorizationType::de_registration:
      if (assigned && (record->is_registered(set) || record->pending == set)) {
        return {diameter::kSuccess, record->server->first};
      }
      return {refuse(diameter::kIdentityNotRegistered,
                     {kClause, "the identity to deregister is not registered"}, impi)};
  }
  return {refuse(diameter::kUnableToComply, {kClause, "the authorization type is unknown"}, impi)};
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
