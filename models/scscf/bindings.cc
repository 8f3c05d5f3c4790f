#include "models/scscf/bindings.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/host/timer_names.h"
#include "models/scscf/third_party.h"

namespace imsreg::scscf {
namespace {

using diameter::AssignmentType;
using regevent::ContactEvent;

// RFC 7315 5.5.
std::string charging_addresses(const diameter::ChargingInformation& charging) {
  std::string value;
  if (!charging.collection_function.empty()) {
    value = cat("ccf=", sip::quote(charging.collection_function));
  }
  if (!charging.event_function.empty()) {
    append_text(value, value.empty() ? "" : ";", "ecf=", sip::quote(charging.event_function));
  }
  return value;
}

}  // namespace

ImplicitSet* Bindings::add_set(const RegisterRequest& request, const diameter::Saa& answer) {
  auto profile = diameter::parse_profile(answer.user_data);
  if (!profile) return nullptr;
  ImplicitSet set;
  set.identities.reserve(profile->identities.size());
  for (diameter::ProfileIdentity& identity : profile->identities) {
    identity.uri = sip::address_of_record(identity.uri);
    if (identity.uri.empty() || set.find(identity.uri) != nullptr) continue;
    if (identity.uri == request.impu) set.registered_as = set.identities.size();
    set.identities.push_back(std::move(identity));
  }
  if (set.find(request.impu) == nullptr || set.default_identity().empty()) return nullptr;
  set.charging_addresses = share(answer.charging);
  set.filter_criteria = share(std::move(profile->filter_criteria));

  User* user = context_.users.find(request.impi);
  if (user == nullptr)
    user = &context_.users.add(request.impi, request.random("user"), context_.host.subject());
  for (const auto& identity : set.identities) context_.users.by_identity.add(identity.uri, *user);
  return &user->sets.emplace_back(std::move(set));
}

std::string_view Bindings::share(const diameter::ChargingInformation& charging) {
  auto found =
      charging_addresses_.find(std::tie(charging.collection_function, charging.event_function));
  if (found == charging_addresses_.end()) {
    found = charging_addresses_
                .try_emplace({charging.collection_function, charging.event_function},
                             charging_addresses(charging))
                .first;
  }
  return found->second;
}

const diameter::FilterCriteria* Bindings::share(diameter::FilterCriteria criteria) {
  return criteria.empty() ? nullptr : &*filter_criteria_.insert(std::move(criteria)).first;
}

// RFC 3261 10.3 step 7.
void Bindings::bind(User& user, ImplicitSet& set, const RegisterRequest& request,
                    const RequestedContact& contact, Duration expires) {
  const auto is_named = [&](const Binding& known) { return known.active && contact.names(known); };
  const auto known = std::find_if(set.bindings.begin(), set.bindings.end(), is_named);
  const bool refresh = known != set.bindings.end() && known->address == contact.address;
  Binding& binding = refresh ? *known : set.bindings.emplace_back();

  const std::string params = contact.value.params.without("expires");
  binding.contact = cat('<', contact.value.uri, params.empty() ? ">" : ">;", params);
  binding.path = request.message().relisted(sip::Header::path);
  binding.address = contact.address;
  binding.flow = contact.flow;
  binding.instance = contact.flow != 0 ? digest_of(contact.value.params.get("+sip.instance")) : 0;
  binding.call_id = request.call_id;
  binding.nonce = digest_of(request.credentials.get("nonce"));
  binding.proved = context_.host.now();
  binding.cseq = request.cseq;
  // 5.4.1.2.2 step 10.
  const sip::Params charging(request.message().value(sip::Header::p_charging_vector));
  binding.charging.set(charging.get("icid-value"), charging.get("orig-ioi"));
  binding.event = refresh ? ContactEvent::refreshed : ContactEvent::registered;
  start_expiry(user, binding, expires);

  // To subscribers a contact is its URI (RFC 3680 5.1), so a flow that moves is two contacts.
  for (Binding& other : set.bindings) {
    if (&other == &binding || !is_named(other)) continue;
    end(user, set, other,
        {ContactEvent::rejected,
         {"RFC 5626 6", "the same instance and reg-id have registered another address"}});
  }
  report_registered(set, {"5.4.1.2.2", refresh ? "the contact is bound for another period"
                                               : "the contact is bound to the user's identities"});
}

void Bindings::shorten(User& user, Duration expires, const Cause& cause) {
  for (ImplicitSet& set : user.sets) {
    for (Binding& binding : set.bindings) {
      binding.event = ContactEvent::shortened;
      if (context_.host.now() + expires < binding.expiry.deadline()) {
        start_expiry(user, binding, expires);
      }
    }
    report_registered(set, cause);
  }
}

// 5.4.1.2.2 step 15.
void Bindings::start_expiry(User& user, Binding& binding, Duration expires) {
  binding.expiry.start(context_.host, timer_names::kRegistrationAtScscf, expires, [this, &user] {
    end_if(user,
           {ContactEvent::expired,
            {"5.4.1.2.2", "the registration was not refreshed in time"},
            AssignmentType::timeout_deregistration},
           [&](const ImplicitSet& /*set*/, const Binding& due) {
             return !due.expiry.running() || due.expiry.deadline() <= context_.host.now();
           });
    publish(user);
  });
}

void Bindings::end(User& user, ImplicitSet& set, Binding& binding, const Ending& ending) {
  binding.active = false;
  binding.event = ending.event;
  binding.expiry.stop();
  if (set.is_registered()) {
    context_.host.report(Step{"binding_removed", ending.cause, binding.uri()});
    return;
  }
  context_.host.report(
      RegistrationChanged{RegistrationState::unregistered, set.identity(), {}, ending.cause});
  // TS 29.228 6.5.1.2: one identity stands for its set.
  if (ending.assignment) {
    context_.tell_hss(user.impi, set.identity(), *ending.assignment, user.next_random());
  }
}

void Bindings::report_registered(const ImplicitSet& set, const Cause& cause) {
  Time expires{};
  for (const Binding& binding : set.bindings) {
    if (binding.expiry.running()) expires = std::max(expires, binding.expiry.deadline());
  }
  context_.host.report(
      RegistrationChanged{RegistrationState::registered, set.identity(), expires, cause});
}

void Bindings::publish(User& user) {
  for (const ImplicitSet& set : user.sets) {
    if (set.is_registered() || dialogs_.empty()) continue;
    dialogs_.release_all(user.impi, &set, {"5.4.1.5", "the user is no longer registered"});
  }
  notifier_.notify_all(user);
  for (const ImplicitSet& set : user.sets) {
    if (set.filter_criteria == nullptr || set.is_registered()) continue;
    // The registrar tells them of the user's own deregistration.
    const auto by_user = [](const Binding& one) { return one.event == ContactEvent::unregistered; };
    if (std::none_of(set.bindings.begin(), set.bindings.end(), by_user)) {
      register_at_servers(context_, *this, user, set, nullptr);
    }
  }
  sweep(user);
}

void Bindings::forget(User& user) {
  notifier_.drop_unanchored(user);
  sweep(user);
}

void Bindings::sweep(User& user) {
  for (ImplicitSet& set : user.sets) {
    std::erase_if(set.bindings, [](const Binding& binding) { return !binding.active; });
    if (!set.bindings.empty()) continue;
    for (const auto& identity : set.identities) {
      context_.users.by_identity.remove(identity.uri, user);
    }
  }
  std::erase_if(user.sets, [](const ImplicitSet& set) { return set.bindings.empty(); });
  if (user.sets.empty()) context_.users.remove(user);
}

}  // namespace imsreg::scscf
