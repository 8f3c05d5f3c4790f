#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "models/scscf/branch.h"

namespace imsreg::scscf {

// For whom the S-CSCF handles a request, and how far it has come through their filter criteria.
struct Service {
  diameter::SessionCase session_case = diameter::SessionCase::originating;
  std::string impi;
  std::string identity;     // In canonical form.
  std::string profile_key;  // The same, or the wildcarded identity that covers it.
  std::string_view charging_addresses;
  const diameter::FilterCriteria* criteria = nullptr;
  std::size_t next = 0;
};

// The service of a user who has registered `identity`, barred or not, or the wildcarded identity
// that the request gives for it in P-Profile-Key (RFC 5002). Of several, it is the sender of an
// originating request, and otherwise the earliest for whom the identity is not barred.
std::optional<Service> registered_service(const Context& context, std::string_view identity,
                                          const sip::Message& request,
                                          diameter::SessionCase session_case);

// The first criterion from `service.next` on that the request matches, which `service` is then
// past. Null if there is none (TS 23.218 5.2.3).
const diameter::FilterCriterion* next_match(Service& service, const sip::Message& request,
                                            std::string_view request_uri);

// The requests that are away at application servers.
class ServerVisits {
 public:
  // Goes on with the request as if the criterion had not matched.
  using Skip = std::function<void(sip::ResponseContext& proxy)>;

  explicit ServerVisits(Context& context) : context_(context) {}

  // Sends `request` to the criterion's server, with a route that leads back here.
  void visit(sip::ResponseContext& proxy, sip::Draft request, const Service& service,
             const diameter::FilterCriterion& criterion, Skip skip);
  // The original dialog identifier in one of this S-CSCF's URIs; empty if it has none.
  static std::string_view identifier_in(const sip::Uri& route) { return route.params.get("odi"); }
  // Ends the visit. Nothing if it has ended already.
  std::optional<Service> on_return(std::string_view identifier);
  void clear() { visits_.clear(); }

 private:
  struct Visit {
    Service service;
    std::weak_ptr<Timer> limit;
  };

  bool handle_by_default(sip::ResponseContext& proxy, const diameter::FilterCriterion& criterion,
                         const Skip& skip) const;

  Context& context_;
  Table<std::uint64_t, std::unique_ptr<Visit>> visits_;
};

// Silence, a 408 or a 5xx: the server has failed, as opposed to having refused.
bool calls_for_default_handling(const sip::Message* response);

}  // namespace imsreg::scscf
