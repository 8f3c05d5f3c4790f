// The LIR, by which an I-CSCF asks who serves a public identity.
#include <optional>
#include <string>

#include "models/hss/cx_server.h"
#include "models/hss/subscription.h"
#include "models/sip/values.h"

namespace imsreg::hss {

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
    const PublicIdentity* identity =
        subscription ? find_identity(*subscription, owners.identity) : nullptr;
    if (identity == nullptr) continue;
    is_known = true;
    const Record* record = find(impi);
    const bool assigned = record != nullptr && record->server != nullptr;
    diameter::Lia named{diameter::kSuccess, assigned ? record->server->first : "", {}, wildcarded};
    if (assigned && record->is_registered(identity->implicit_set)) return named;
    if (unregistered || !has_unregistered_services(*subscription)) continue;
    unregistered =
        assigned ? named
                 : diameter::Lia{
                       diameter::kUnregisteredService, {}, capabilities(*subscription), wildcarded};
  }
  if (unregistered) return *unregistered;
  // Step 1.
  if (!is_known) return {refuse_unknown(impu, kClause)};
  return {refuse(diameter::kIdentityNotRegistered,
                 {kClause, "the identity is not registered, and has no services for that"}, impu)};
}

}  // namespace imsreg::hss
