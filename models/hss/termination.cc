// The RTR, by which the HSS takes a registration away from an S-CSCF.
#include <string>
#include <vector>

#include "models/base/text.h"
#include "models/hss/cx_server.h"

namespace imsreg::hss {

using diameter::DeregistrationReason;

// TS 29.228 6.1.3.1.
bool CxServer::deregister(std::string_view impi, bool may_return) {
  Record* record = find(impi);
  if (record == nullptr || record->registered.empty()) return false;
  host_.report(Step{"deregistered",
                    {"TS 29.228 6.1.3.1", may_return ? "the user is to be given an S-CSCF anew"
                                                     : "the operator has ended the registration"},
                    impi});
  terminate(*record, {.user_name = std::string(impi),
                      .reason = may_return ? DeregistrationReason::server_change
                                           : DeregistrationReason::permanent_termination});
  record->deregister();
  bearers_.on_deregistered(impi);
  return true;
}

// TS 29.228 8.1.1, without restoration procedures.
void CxServer::cancel_old_server(Record& record, const diameter::Mar& request,
                                 const Subscription& subscription, std::uint32_t set) {
  host_.report(Step{"scscf_replaced",
                    {"TS 29.228 8.1.1", "another S-CSCF is now authenticating the user"},
                    request.server_name});
  diameter::Rtr moved{request.user_name, {}, DeregistrationReason::new_server_assigned};
  diameter::Rtr others{request.user_name, {}, DeregistrationReason::server_change};
  for (const PublicIdentity& identity : subscription.identities) {
    if (!record.is_registered(identity.implicit_set)) continue;
    (identity.implicit_set == set ? moved : others).public_identities.push_back(identity.uri);
  }
  if (!moved.public_identities.empty()) terminate(record, moved);
  if (!others.public_identities.empty()) terminate(record, others);
  record.registered.clear();
  bearers_.on_deregistered(request.user_name);
}

// TS 33.203 T.4. The S-CSCF has stored the old address, which may soon be somebody else's. It has
// to hear of that even if a restart has cost this HSS its record of the registration.
diameter::Aca CxServer::account(const diameter::Acr& request) {
  const Bearers::Outcome outcome = bearers_.account(request);
  const Bearers::Tenant& tenant = outcome.unbound;
  if (tenant.impi.empty()) return outcome.answer;
  host_.report(Step{"deregistered",
                    {"TS 29.228 6.1.3.1", "the address that GIBA bound the user to has gone"},
                    tenant.impi});
  if (!tell_address_gone(tenant)) untold_.push_back(tenant);
  if (Record* record = find(tenant.impi)) record->deregister();
  return outcome.answer;
}

bool CxServer::tell_address_gone(const Bearers::Tenant& tenant) {
  Record* record = find(tenant.impi);
  return send_rtr_(tenant.scscf, {tenant.impi, {}, DeregistrationReason::permanent_termination},
                   record != nullptr ? Random(record->sessions.next())
                                     : random_.fork(tenant.impi).fork("address gone"));
}

void CxServer::on_connected(std::string_view origin) {
  std::erase_if(untold_, [&](const Bearers::Tenant& tenant) {
    return iequals(tenant.scscf, origin) && tell_address_gone(tenant);
  });
}

void CxServer::terminate(Record& record, const diameter::Rtr& request) {
  send_rtr_(record.server->second, request, Random(record.sessions.next()));
}

}  // namespace imsreg::hss
