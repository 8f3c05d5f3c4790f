#include "models/scscf/registrar.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/scscf/sender.h"
#include "models/scscf/third_party.h"
#include "models/sip/charging.h"

// Step numbers are those of 5.4.1.2.2. Step 1, identifying the user, is read_register(). Those
// that authenticate are the authenticators'.
namespace imsreg::scscf {
namespace {

using diameter::AssignmentType;
using regevent::ContactEvent;
using sip::Header;

// Of one implicit registration set, each outbound flow being one.
constexpr std::size_t kMaxBindings = 16;

bool binds_flow(const RegisterRequest& request) {
  return std::any_of(request.contacts.begin(), request.contacts.end(),
                     [](const auto& contact) { return contact.expires > 0s && contact.flow != 0; });
}

// A P-CSCF that fails over sends the same REGISTER again. RFC 3261 10.3 would fail it for its CSeq,
// and then no registration through a slow I-CSCF could succeed.
bool is_copy(const RegisterRequest& request, const ImplicitSet& set) {
  return std::any_of(set.bindings.begin(), set.bindings.end(), [&](const Binding& binding) {
    return request.binds() && request.names(binding) && binding.call_id == request.call_id &&
           binding.cseq == request.cseq &&
           binding.nonce == digest_of(request.credentials.get("nonce"));
  });
}

bool is_roaming(const RegisterRequest& request, const Config& config) {
  const std::string network = sip::visited_network_of(request.message());
  return !network.empty() && !iequals(network, config.domain);
}

std::string associated_uris(const ImplicitSet& set) {
  std::string value;
  for (const diameter::ProfileIdentity& identity : set.identities) {
    if (identity.barred) continue;
    if (!value.empty()) value += ", ";
    if (!identity.display_name.empty()) append_text(value, sip::quote(identity.display_name), ' ');
    append_text(value, '<', identity.uri, '>');
  }
  return value;
}

}  // namespace

void Registrar::on_register(const sip::Incoming& incoming) {
  if (const Register request = read_register(incoming, context_.config)) {
    authenticators_.on_register(request);
  }
}

bool Registrar::answer_copy(const RegisterRequest& request, const Proof& proof) {
  const ImplicitSet* set = set_of(request);
  if (set == nullptr || !is_copy(request, *set)) return false;
  context_.host.report(Step{
      "register_repeated",
      {"5.2.2.1", "this REGISTER has already come by another I-CSCF, so it gets the same answer"}});
  sip::Draft response = success(request, *set);
  if (proof.complete) proof.complete(*context_.users.find(request.impi), response);
  request.incoming->respond(response);
  return true;
}

// What can refuse an update comes before the SAR, lest the HSS store a registration that then
// does not happen.
void Registrar::admit(const Register& request, const Proof& proof) {
  if (const User* user = proof.authenticates() ? nullptr : context_.users.find(request->impi);
      user != nullptr && request->has_unknown_contact(*user)) {
    request->incoming->reject(
        403, {"5.4.1.2.2", "a new contact without a reg-id needs an initial registration"});
    return;
  }
  // Step 3. Step 4 removes P-Access-Network-Info from a request that goes no further.
  ImplicitSet* set = set_of(*request);
  const bool rejected = reject_update(*request, set);
  if (!rejected && request->binds() && (set == nullptr || proof.authenticates())) {
    assign(request, proof);
  } else if (set != nullptr) {
    if (!rejected) update(*request, proof, *set);
  } else {
    // The MAR has left this S-CSCF's name in the HSS.
    if (proof.authenticates()) {
      context_.tell_hss(request->impi, request->impu, AssignmentType::user_deregistration,
                        request->random("sar"));
    }
    if (rejected) return;
    sip::Draft response = request->response(200, context_.config);
    User nobody{request->impi, request->random("user")};
    if (proof.complete) proof.complete(nobody, response);
    request->incoming->respond(response);
  }
}

bool Registrar::reject_update(const RegisterRequest& request, const ImplicitSet* set) const {
  // Step 9.
  if (reject_too_brief(request, context_.config)) return true;

  std::size_t named = 0;
  std::size_t others = 0;
  for (const Binding& binding : set != nullptr ? set->bindings : std::span<const Binding>()) {
    const bool is_named = request.names(binding);
    ++(is_named ? named : others);
    if (is_named && binding.call_id == request.call_id && binding.cseq >= request.cseq) {
      request.incoming->reject(500, {"RFC 3261 10.3", "a later REGISTER has overtaken this one"});
      return true;
    }
  }
  const bool deregisters = request.all_contacts || (!request.contacts.empty() && !request.binds());
  if (deregisters && named == 0) {
    request.incoming->reject(481, {"5.4.1.4", "the contact to deregister is not bound"});
    return true;
  }
  // A new contact without a reg-id displaces the others, so they do not count against it.
  if (request.contacts.size() + (binds_flow(request) ? others : 0) > kMaxBindings) {
    request.incoming->reject(403, {"5.4.1.2.2", "the user would have too many contacts"});
    return true;
  }
  return false;
}

// Step 6.
void Registrar::assign(const Register& request, const Proof& proof) {
  const bool registered = set_of(*request) != nullptr;
  const diameter::Sar sar{
      request->impi, request->impu, context_.uri,
      registered ? AssignmentType::re_registration : AssignmentType::registration, registered};
  context_.hss.ask(
      sar, request->random("sar").fork(registered ? 1 : 0),
      [this, request, proof, registered](const diameter::Saa* saa) {
        // The bindings may have changed while the HSS was answering.
        ImplicitSet* set = set_of(*request);
        if (reject_for_hss(*request, saa != nullptr ? &saa->result : nullptr) ||
            reject_update(*request, set)) {
          return;
        }
        if (set == nullptr && registered) {
          assign(request, proof);
          return;
        }
        if (set == nullptr) set = bindings_.add_set(*request, *saa);
        if (set == nullptr) {
          context_.tell_hss(request->impi, request->impu,
                            AssignmentType::administrative_deregistration, request->random("undo"));
          request->incoming->reject(500, {"5.4.1.2.2", "the HSS sent no usable profile"});
          return;
        }
        update(*request, proof, *set);
      });
}

void Registrar::update(const RegisterRequest& request, const Proof& proof, ImplicitSet& set) {
  User& user = *context_.users.find(request.impi);
  // A user who has gone while the HSS was answering is made anew on this proof alone.
  user.security = proof.security;
  if (proof.authenticates()) {
    user.authenticated = context_.host.now();
    user.nonce = digest_of(request.credentials.get("nonce"));
    user.must_reauthenticate = false;
  }
  // Steps 7, 8 and 9.
  for (const RequestedContact& contact : request.contacts) {
    if (contact.expires > 0s)
      bindings_.bind(user, set, request, contact, granted(request, contact));
  }
  // 5.4.1.4.
  bindings_.end_if(user,
                   {ContactEvent::unregistered,
                    {"5.4.1.4", "the UE has deregistered the contact"},
                    AssignmentType::user_deregistration},
                   [&](const ImplicitSet& owner, const Binding& binding) {
                     const auto removes = [&](const auto& one) {
                       return one.expires == 0s && one.names(binding);
                     };
                     return &owner == &set &&
                            (request.all_contacts || std::any_of(request.contacts.begin(),
                                                                 request.contacts.end(), removes));
                   });
  // K.2.3.2.1 step 2.
  if (proof.authenticates() && request.binds() && !binds_flow(request)) {
    bindings_.end_if(user,
                     {ContactEvent::rejected,
                      {"K.2.3.2.1", "the user has authenticated with a new contact"},
                      AssignmentType::administrative_deregistration},
                     [&](const ImplicitSet& /*owner*/, const Binding& binding) {
                       return !request.names(binding);
                     });
  }
  // Step 10 was bind(). Step 11 serves step 14, which passes the access network on.
  // Step 13.
  sip::Draft response = success(request, set);
  if (proof.complete) proof.complete(user, response);
  request.incoming->respond(response);
  if (!request.all_contacts && request.contacts.empty()) return;
  // Step 14.
  if (set.filter_criteria != nullptr) {
    register_at_servers(context_, bindings_, user, set, &request.message());
  }
  bindings_.publish(user);
}

// In the whole seconds that the UE is told. The jitter parts UEs that registered together.
Duration Registrar::granted(const RegisterRequest& request, const RequestedContact& contact) const {
  const Config& config = context_.config;
  const Duration longest = std::min(contact.expires, config.max_expires);
  const Duration shortest =
      std::clamp(longest - config.expires_jitter, std::min(config.min_expires, longest), longest);
  return std::max(
      std::chrono::floor<std::chrono::seconds>(request.random("expiry").between(shortest, longest)),
      1s);
}

// Step 12, and RFC 3261 10.3 step 8. A contact that this request has removed is listed with 0.
sip::Draft Registrar::success(const RegisterRequest& request, const ImplicitSet& set) const {
  sip::Draft response = request.response(200, context_.config);
  std::optional<std::uint32_t> expires;
  for (const Binding& binding : set.bindings) {
    if (!binding.active && binding.event != ContactEvent::unregistered) continue;
    const std::uint32_t left = binding.active ? binding.seconds_left(context_.host.now()) : 0;
    response.add(Header::contact, binding.contact, ";expires=", left);
    if (request.names(binding)) expires = std::max(expires.value_or(0), left);
  }
  if (expires) response.add(Header::expires, *expires);
  response.copy(request.message(), Header::path);
  if (!set.is_registered()) return response;

  response.add(Header::service_route, "<sip:orig@", context_.config.host_name, ':', sip::kPort,
               ";lr", sender_param(context_.config, request.impi), '>');
  response.add(Header::p_associated_uri, associated_uris(set));
  if (!set.charging_addresses.empty() &&
      !is_roaming(request, context_.config)) {  // RFC 7315 4.5.2.2.
    response.add(Header::p_charging_function_addresses, set.charging_addresses);
  }
  if (binds_flow(request)) {
    response.add(Header::require, "outbound");    // RFC 5626 6.
    response.add(Header::supported, "outbound");  // K.2.3.2.2.
  }
  return response;
}

ImplicitSet* Registrar::set_of(const RegisterRequest& request) const {
  User* user = context_.users.find(request.impi);
  return user != nullptr ? user->find_set(request.impu) : nullptr;
}

}  // namespace imsreg::scscf
