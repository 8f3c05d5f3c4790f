#pragma once

#include <optional>
#include <set>
#include <string>

#include "models/scscf/context.h"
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
  Bindings(Context& context, Notifier& notifier) : context_(context), notifier_(notifier) {}

  // The set in the answer to a request's SAR, which the caller has to bind at once. Null unless
  // the profile has the request's identity, and one that is not barred.
  ImplicitSet* add_set(const RegisterRequest& request, const diameter::Saa& answer);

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

  // Notifies the subscribers and frees what has ended, which may be the user.
  void publish(User& user);
  // The same, without a word to the subscribers.
  void forget(User& user);

 private:
  void end(User& user, ImplicitSet& set, Binding& binding, const Ending& ending);
  void start_expiry(User& user, Binding& binding, Duration expires);
  void report_registered(const ImplicitSet& set, const Cause& cause);
  void sweep(User& user);

  Context& context_;
  Notifier& notifier_;
  std::set<std::string> charging_addresses_;  // Few, and shared by many users.
};

}  // namespace imsreg::scscf
