#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>

#include "models/scscf/context.h"
#include "models/scscf/dialogs.h"
#include "models/scscf/notifier.h"
#include "models/scscf/register_request.h"

namespace imsreg::scscf {

// Why a binding ends, for each of those who are told.
struct Ending {
  regevent::ContactEvent event;
  Cause cause;
  // For when it was the last of its set. None if the HSS itself asked.
  std::optional<diameter::AssignmentType> assignment;
};

// Every change to the bindings. One or more changes to a user are followed by publish().
class Bindings {
 public:
  Bindings(Context& context, Notifier& notifier, Dialogs& dialogs)
      : context_(context), notifier_(notifier), dialogs_(dialogs) {}

  // The set in the answer to a request's SAR, which the caller has to bind at once. Null unless
  // the profile has the request's identity, and one that is not barred.
  ImplicitSet* add_set(const RegisterRequest& request, const diameter::Saa& answer);

  // The one copy of what many users have alike. It lasts as long as the S-CSCF.
  std::string_view share(const diameter::ChargingInformation& charging);
  const diameter::FilterCriteria* share(diameter::FilterCriteria criteria);

  // Adds or refreshes a binding.
  void bind(User& user, ImplicitSet& set, const RegisterRequest& request,
            const RequestedContact& contact, Duration expires);
  void shorten(User& user, Duration expires, const Cause& cause);

  // Ends the bindings for which `matches(set, binding)` holds, and returns whether there were any.
  template <typename Predicate>
  bool end_if(User& user, const Ending& ending, const Predicate& matches) {
    bool any = false;
    for (ImplicitSet& set : user.sets) {
      for (Binding& binding : set.bindings) {
        if (!binding.active || !matches(set, binding)) continue;
        end(user, set, binding, ending);
        any = true;
      }
    }
    return any;
  }

  // Releases the calls of each set that has ended, notifies the subscribers and the application
  // servers, and frees what has ended, which may be the user.
  void publish(User& user);
  // Only frees it: the user has moved to another S-CSCF.
  void forget(User& user);

 private:
  void end(User& user, ImplicitSet& set, Binding& binding, const Ending& ending);
  void start_expiry(User& user, Binding& binding, Duration expires);
  void report_registered(const ImplicitSet& set, const Cause& cause);
  void sweep(User& user);

  Context& context_;
  Notifier& notifier_;
  Dialogs& dialogs_;
  // The header's value for each pair of functions. They are few, and shared by many users.
  std::map<std::tuple<std::string, std::string>, std::string, std::less<>> charging_addresses_;
  std::set<diameter::FilterCriteria> filter_criteria_;
};

}  // namespace imsreg::scscf
