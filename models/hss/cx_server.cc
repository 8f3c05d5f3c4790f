#include "models/hss/cx_server.h"

#include <algorithm>

#include "models/aka/working.h"
#include "models/base/text.h"
#include "models/diameter/profile.h"
#include "models/hss/schemes.h"
#include "models/sip/values.h"

namespace imsreg::hss {
namespace {

using diameter::AssignmentType;
using diameter::AuthorizationType;
using diameter::DeregistrationReason;

constexpr std::string_view kUnknownUser = "no subscription has this private user identity";
constexpr std::string_view kMismatch = "the public user identity is not one of this subscriber's";

std::optional<std::uint32_t> set_of(const Subscription& subscription, std::string_view impu) {
  const std::string wanted = sip::address_of_record(impu);
  for (const PublicIdentity& identity : subscription.identities) {
    if (!wanted.empty() &&
        (identity.uri == wanted || sip::address_of_record(identity.uri) == wanted)) {
      return identity.implicit_set;
    }
  }
  return std::nullopt;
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

diameter::AuthData auth_data(const aka::Vector& vector) {
  Bytes challenge = to_bytes(vector.rand);
  append(challenge, vector.autn);
  return {std::string(diameter::kAkaScheme), std::move(challenge), to_bytes(vector.xres),
          to_bytes(vector.ck), to_bytes(vector.ik)};
}

}  // namespace

bool CxServer::Record::is_registered(std::uint32_t set) const {
  return std::find(registered.begin(), registered.end(), set) != registered.end();
}

CxServer::CxServer(Host& host, const Config& config, const Subscribers& subscribers,
                   SendRtr send_rtr)
    : host_(host),
      config_(config),
      subscribers_(subscribers),
      send_rtr_(std::move(send_rtr)),
      random_(host.random("subscribers")) {}

// The SQNs go back to where they began, but no RAND is drawn twice.
void CxServer::restart() {
  records_.clear();
  random_ = random_.fork("restart");
}

// TS 29.228 6.1.1.1, by its steps.
diameter::Uaa CxServer::authorise(const diameter::Uar& request,
                                  std::vector<std::string>& shared) const {
  constexpr std::string_view kClause = "TS 29.228 6.1.1.1";
  const std::string& impi = request.user_name;
  // Steps 1 to 4.
  const auto subscription = subscribers_.find(impi);
  if (!subscription) return {refuse(diameter::kUserUnknown, {kClause, kUnknownUser}, impi)};
  const auto set = set_of(*subscription, request.public_identity);
  if (!set) return {refuse(diameter::kIdentitiesDontMatch, {kClause, kMismatch}, impi)};
  if (is_wholly_barred(*subscription, *set)) {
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
      if (assigned && (record->is_registered(*set) || record->pending == set)) {
        return {diameter::kSuccess, record->server->first};
      }
      return {refuse(diameter::kIdentityNotRegistered,
                     {kClause, "the identity to deregister is not registered"}, impi)};
  }
  return {refuse(diameter::kUnableToComply, {kClause, "the authorization type is unknown"}, impi)};
}

// TS 29.228 6.3.1, by its steps.
diameter::Maa CxServer::authenticate(const diameter::Mar& request, std::string_view origin) {
  constexpr std::string_view kClause = "TS 29.228 6.3.1";
  const std::string& impi = request.user_name;
  // Steps 1 to 3.
  const auto subscription = subscribers_.find(impi);
  if (!subscription) return {refuse(diameter::kUserUnknown, {kClause, kUnknownUser}, impi)};
  const auto set = set_of(*subscription, request.public_identity);
  if (!set) return {refuse(diameter::kIdentitiesDontMatch, {kClause, kMismatch}, impi)};

  // Step 4. A user with a SIM is pointed to the scheme that will work (D.6).
  const auto scheme = scheme_for(*subscription, request.data.scheme);
  if (!scheme) {
    const bool sim = subscription->sim_card && request.data.scheme == diameter::kAkaScheme;
    diameter::Maa answer{
        refuse(diameter::kAuthSchemeNotSupported,
               sim ? Cause{"D.6", "the subscriber has a SIM, which cannot run IMS AKA"}
                   : Cause{kClause, "the subscription does not have this authentication scheme"},
               impi)};
    if (sim && includes(subscription->security, Security::giba)) {
      answer.data.scheme = diameter::kGibaScheme;
    }
    return answer;
  }
  diameter::Maa answer{diameter::kSuccess, impi, request.public_identity};
  if (scheme == Security::giba) {
    answer.data = {.scheme = std::string(diameter::kGibaScheme), .address = bearers_.lend(impi)};
    if (!answer.data.address) {
      return {refuse(diameter::kAuthorizationRejected,
                     {"TS 33.203 T.4", "the GGSN has reported no bearer of this subscriber"},
                     impi)};
    }
  } else {
    bearers_.release(impi);
  }
  Record& record = record_of(impi, *subscription);
  if (scheme == Security::aka && !request.data.authorization.empty() &&
      !resynchronise(record, request, *subscription)) {
    return {diameter::kUnableToComply};
  }

  // Step 5. Nothing is pending where there is no challenge.
  if (record.has_other_server(request.server_name)) {
    cancel_old_server(record, request, *subscription, *set);
  }
  store_server(record, request.server_name, origin);
  const bool challenges = scheme == Security::aka || scheme == Security::digest;
  record.pending = challenges && !record.is_registered(*set) ? set : std::nullopt;
  if (scheme == Security::aka) {
    const aka::Vector vector = record.vectors.next(*subscription);
    host_.show_aka({aka::VectorMade{subscription->secret, {vector.rand, vector.autn}}});
    answer.data = auth_data(vector);
  } else if (scheme == Security::digest) {
    answer.data = digest_data(*subscription, impi, config_.domain);
  } else if (scheme == Security::nass) {
    answer.data = nass_data(*subscription);
  }
  return answer;
}

// The part of step 4 that is for IMS AKA.
bool CxServer::resynchronise(Record& record, const diameter::Mar& request,
                             const Subscription& subscription) {
  const std::string& impi = request.user_name;
  if (record.has_other_server(request.server_name)) {
    refuse(diameter::kUnableToComply,
           {"TS 29.228 6.3.1", "only the assigned S-CSCF may ask to resynchronise"}, impi);
    return false;
  }
  host_.show_aka({aka::AutsRead{subscription.secret, request.data.authorization}});
  if (!record.vectors.resynchronise(subscription, request.data.authorization)) {
    refuse(diameter::kUnableToComply,
           {"TS 33.203 6.1.3", "the AUTS was not made with the subscriber's key"}, impi);
    return false;
  }
  host_.report(Step{"resynchronised",
                    {"TS 33.203 6.1.3", "the AUTS is genuine, so SQN now follows the card's"},
                    impi});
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

// TS 29.228 6.1.2.1. A request's identity stands for its implicit registration set (6.5.1).
diameter::Saa CxServer::assign(const diameter::Sar& request, std::string_view origin) {
  constexpr std::string_view kClause = "TS 29.228 6.1.2.1";
  const std::string& impi = request.user_name;
  if (impi.empty() && request.type == AssignmentType::unregistered_user) {
    return assign_unregistered(request);
  }
  const auto subscription = subscribers_.find(impi);
  if (!subscription) return {refuse(diameter::kUserUnknown, {kClause, kUnknownUser}, impi)};
  const auto set = set_of(*subscription, request.public_identity);
  if (!set) return {refuse(diameter::kIdentitiesDontMatch, {kClause, kMismatch}, impi)};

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
      if (!record.is_registered(*set)) record.registered.push_back(*set);
      if (!request.user_data_available) answer = download(request, *subscription, *set);
      break;
    case AssignmentType::timeout_deregistration_store_server_name:
    case AssignmentType::user_deregistration_store_server_name:
      answer.result = diameter::kServerNameNotStored;
      [[fallthrough]];
    case AssignmentType::timeout_deregistration:
    case AssignmentType::user_deregistration:
    case AssignmentType::administrative_deregistration:
    case AssignmentType::deregistration_too_much_data:
      std::erase(record.registered, *set);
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

// TS 29.228 6.1.3.1.
bool CxServer::deregister(std::string_view impi, bool may_return) {
  Record* found = find(impi);
  if (found == nullptr || found->registered.empty()) return false;
  end_registration(*found,
                   may_return ? DeregistrationReason::server_change
                              : DeregistrationReason::permanent_termination,
                   {"TS 29.228 6.1.3.1", may_return ? "the user is to be given an S-CSCF anew"
                                                    : "the operator has ended the registration"});
  return true;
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

void CxServer::end_registration(Record& record, DeregistrationReason reason, const Cause& cause) {
  host_.report(Step{"deregistered", cause, record.impi});
  terminate(record, {std::string(record.impi.view()), {}, reason});
  record.deregister();
  bearers_.on_deregistered(record.impi);
}

void CxServer::terminate(Record& record, const diameter::Rtr& request) {
  send_rtr_(record.server->second, request, Random(record.sessions.next()));
}

CxServer::Record* CxServer::find(std::string_view impi) const {
  const auto* found = records_.find(impi);
  return found != nullptr ? found->get() : nullptr;
}

CxServer::Record& CxServer::record_of(const std::string& impi, const Subscription& subscription) {
  if (Record* known = find(impi)) return *known;
  const Random random = random_.fork(impi);
  auto record = std::make_unique<Record>(
      Record{impi, Vectors(subscription, random.fork("rand")), random.fork("session")});
  std::unique_ptr<Record>& place = records_[record->impi];
  return *(place = std::move(record));
}

void CxServer::store_server(Record& record, const std::string& name, std::string_view origin) {
  record.server = &*servers_.insert_or_assign(name, origin).first;
}

diameter::Result CxServer::refuse(diameter::Result result, const Cause& cause,
                                  std::string_view impi) const {
  host_.report(Step{"refused", cause, impi});
  return result;
}

}  // namespace imsreg::hss
