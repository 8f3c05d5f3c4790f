#include "models/scscf/register_request.h"

#include <algorithm>
#include <array>

#include "models/base/text.h"
#include "models/sip/charging.h"

namespace imsreg::scscf {
namespace {

using sip::Header;

// RFC 5626 6: a reg-id counts only beside an instance-id, and if the first hop supports outbound.
std::uint64_t flow_of(const sip::NameAddr& contact, bool path_has_ob) {
  const std::string_view instance = contact.params.get("+sip.instance");
  const auto reg_id = contact.params.number("reg-id");
  if (!path_has_ob || instance.empty() || !reg_id) return 0;
  return Random(*reg_id).fork(instance).next() | 1;
}

// RFC 3261 10.3 steps 6 and 7. Nothing if all is well.
std::optional<Cause> read_contacts(RegisterRequest& request, Duration default_expires) {
  const sip::Message& message = request.message();
  const auto values = message.list(Header::contact);
  if (std::find(values.begin(), values.end(), "*") != values.end()) {
    request.all_contacts = true;
    if (values.size() == 1 && sip::parse_seconds(message.value(Header::expires)) == 0s) return {};
    return Cause{"RFC 3261 10.3", "a Contact of * has to stand alone and come with Expires: 0"};
  }
  std::size_t binding = 0;
  bool outbound = false;
  for (const std::string_view value : values) {
    const auto contact = sip::parse_name_addr(value);
    if (!contact) return Cause{"RFC 3261 10.3", "a Contact is not an address"};
    const RequestedContact& added = request.contacts.emplace_back(
        RequestedContact{*contact, digest_of(sip::address_of_record(contact->uri_parts)),
                         flow_of(*contact, request.path_has_ob),
                         sip::contact_expiry(message, *contact).value_or(default_expires)});
    if (added.expires == 0s) continue;
    ++binding;
    outbound = outbound || added.flow != 0;
  }
  if (outbound && binding > 1) {
    return Cause{"RFC 5626 6", "a REGISTER with a reg-id may bind only one contact"};
  }
  return {};
}

// RFC 5626 6.
bool lacks_outbound(const RegisterRequest& request) {
  return !request.path_has_ob && request.message().lists(Header::supported, "outbound") &&
         std::any_of(request.contacts.begin(), request.contacts.end(),
                     [](const auto& contact) { return contact.value.params.has("reg-id"); });
}

}  // namespace

bool RegisterRequest::binds() const {
  return std::any_of(contacts.begin(), contacts.end(),
                     [](const RequestedContact& contact) { return contact.expires > 0s; });
}

bool RegisterRequest::names(const Binding& binding) const {
  return all_contacts ||
         std::any_of(contacts.begin(), contacts.end(),
                     [&](const RequestedContact& contact) { return contact.names(binding); });
}

bool RegisterRequest::has_unknown_contact(const User& user) const {
  return std::any_of(contacts.begin(), contacts.end(), [&](const RequestedContact& contact) {
    return contact.expires > 0s && contact.flow == 0 &&
           !user.any_binding([&](const Binding& binding) { return contact.names(binding); });
  });
}

// RFC 7315 5.6.
sip::Draft RegisterRequest::response(std::uint32_t status, const Config& config) const {
  sip::Draft draft = incoming->response(status);
  if (const sip::Params vector(message().value(Header::p_charging_vector));
      vector.has("icid-value")) {
    draft.add(Header::p_charging_vector, sip::with_term_ioi(vector, {config.domain}));
  }
  return draft;
}

Register read_register(const sip::Incoming& incoming, const Config& config) {
  const sip::Message& message = incoming->message();
  auto request = std::make_shared<RegisterRequest>();
  request->incoming = incoming;

  // 5.4.1.2.2 step 1.
  request->impu = sip::identity_in(message.value(Header::to));
  request->credentials = sip::SplitParams(
      sip::parse_digest(message.value(Header::authorization)).value_or(sip::Params()));
  request->impi = request->credentials.text("username");
  if (request->impi.empty()) request->impi = diameter::derived_user_name(request->impu);
  request->protection = sip::protection_named(request->credentials.get(sip::kIntegrityProtected));

  request->path_has_ob = sip::uri_parts_of(message.first(Header::path)).params.has("ob");
  request->call_id = digest_of(message.value(Header::call_id));
  request->cseq = message.cseq().number;
  if (const auto fault =
          read_contacts(*request, std::max(config.max_expires, config.min_expires))) {
    incoming->reject(400, *fault);
    return nullptr;
  }
  if (lacks_outbound(*request)) {
    incoming->reject(439,
                     {"RFC 5626 6", "the UE asks for outbound, but its P-CSCF's Path has no ob"});
    return nullptr;
  }
  return request;
}

bool reject_too_brief(const RegisterRequest& request, const Config& config) {
  const auto& contacts = request.contacts;
  if (std::none_of(contacts.begin(), contacts.end(), [&](const RequestedContact& contact) {
        return contact.expires > 0s && contact.expires < config.min_expires;
      })) {
    return false;
  }
  sip::Draft response = request.response(423, config);
  response.add(Header::min_expires,
               std::chrono::ceil<std::chrono::seconds>(config.min_expires).count());
  request.incoming->reject(response,
                           {"5.4.1.2.2", "the expiry asked for is below this S-CSCF's minimum"});
  return true;
}

// Never a 480, on which the I-CSCF would try another S-CSCF that has the same HSS.
bool reject_for_hss(const RegisterRequest& request, const diameter::Result* result) {
  if (result == nullptr) {
    request.incoming->reject(504, {"RFC 3261 21.5.5", "the HSS did not answer"});
  } else if (diameter::refuses_user(*result)) {
    request.incoming->reject(403, {"RFC 3261 10.3", "the HSS does not let this user register"});
  } else if (*result == diameter::kIdentityAlreadyRegistered) {
    request.incoming->reject(500, {"TS 29.228 8.1.2", "the HSS has given the user another S-CSCF"});
  } else if (!result->is_success()) {
    request.incoming->reject(500, {"RFC 3261 21.5.1", "the HSS could not do as it was asked"});
  }
  return result == nullptr || !result->is_success();
}

}  // namespace imsreg::scscf
