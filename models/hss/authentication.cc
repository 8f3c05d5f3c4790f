// The MAR, by which an S-CSCF asks for the data to authenticate a user with.
#include <optional>

#include "models/aka/working.h"
#include "models/hss/cx_server.h"
#include "models/hss/schemes.h"

namespace imsreg::hss {

// TS 29.228 6.3.1, by its steps.
diameter::Maa CxServer::authenticate(const diameter::Mar& request, std::string_view origin) {
  constexpr std::string_view kClause = "TS 29.228 6.3.1";
  const std::string& impi = request.user_name;
  // Steps 1 to 3.
  const auto [subscription, set, refusal] = identify(impi, request.public_identity, kClause);
  if (refusal) return {*refusal};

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
    cancel_old_server(record, request, *subscription, set);
  }
  store_server(record, request.server_name, origin);
  const bool challenges = scheme == Security::aka || scheme == Security::digest;
  record.pending = challenges && !record.is_registered(set) ? std::optional(set) : std::nullopt;
  if (scheme == Security::aka) {
    const aka::Vector vector = record.vectors.next(*subscription);
    host_.show_aka({aka::VectorMade{subscription->secret, {vector.rand, vector.autn}}});
    answer.data = aka_data(vector);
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

}  // namespace imsreg::hss
