#include "models/scscf/options.h"

#include "models/base/text.h"

namespace imsreg::scscf {
namespace {

using sip::Header;

// RFC 5626 7. A binding that has been given another Path since the probe left is not affected.
void remove_flow(Bindings& bindings, User& user, std::uint64_t address, std::uint64_t path) {
  if (bindings.end_if(user,
                      {regevent::ContactEvent::deactivated,
                       {"RFC 5626 7", "the P-CSCF no longer has a flow to this contact"},
                       diameter::AssignmentType::administrative_deregistration},
                      [&](const ImplicitSet& /*set*/, const Binding& binding) {
                        return binding.address == address && digest_of(binding.path) == path;
                      })) {
    bindings.publish(user);
  }
}

void report_probe(Host& host, const sip::Message* response) {
  if (response == nullptr) {
    host.report(Step{"probe_failed", {"RFC 3261 11.1", "no answer came from the contact"}});
  } else if (response->is_success()) {
    host.report(Step{"probe_answered", {"RFC 3261 11.2", "the request reached the UE"}});
  } else {
    host.report(Step{"probe_failed",
                     {"RFC 3261 11.2", "the request to the contact was refused"},
                     sip::reason_phrase(response->status())});
  }
}

}  // namespace

// RFC 3261 11.2, with the first check of 5.4.3.2.
void answer_options(const Context& context, sip::Request& request) {
  const sip::Message& message = request.message();
  if (!context.sip.is_own(message.request_uri())) {
    request.reject(501, {"RFC 3261 21.5.2", "this S-CSCF does not route requests onwards"});
    return;
  }
  const std::string impu =
      sip::address_of_record(sip::uri_of(message.first(Header::p_asserted_identity)));
  if (context.users.by_identity.find(impu, [&](const User& user) { return user.may_use(impu); }) ==
      nullptr) {
    request.reject(403, {"5.4.3.2", "the asserted identity is barred or not registered"});
    return;
  }
  sip::Draft response = request.response(200);
  response.add(Header::allow, kAllowedMethods);
  response.add(Header::allow_events, "reg");
  request.respond(response);
}

// RFC 3327 5.4: the Path is the route to the contact.
void send_probe(Context& context, Bindings& bindings, User& user) {
  const ImplicitSet& set = user.sets.front();
  const Binding& binding = set.bindings.back();
  std::string_view path = binding.path;
  const auto hop =
      context.sip.hop_to(path.empty() ? binding.uri() : sip::uri_of(sip::take_item(path, ',')));
  if (!hop) {
    report_probe(context.host, nullptr);
    return;
  }
  Random random = user.next_random();
  const std::string from = cat('<', context.uri, ">;tag=", hex_digits<4>(random.next()));
  const std::string call_id = cat(hex_digits<8>(random.next()), '@', context.config.host_name);
  const std::string to = cat('<', set.default_identity(), '>');
  sip::Draft request = sip::new_request({.method = "OPTIONS",
                                         .uri = binding.uri(),
                                         .from = from,
                                         .to = to,
                                         .call_id = call_id,
                                         .route = binding.path});
  request.add(Header::p_called_party_id, to);
  context.sip.send(std::move(request), *hop, random,
                   [&context, &bindings, impi = std::string(user.impi), address = binding.address,
                    route = digest_of(binding.path)](const sip::Message* response) {
                     report_probe(context.host, response);
                     User* probed = context.users.find(impi);
                     if (probed != nullptr && response != nullptr && response->status() == 430) {
                       remove_flow(bindings, *probed, address, route);
                     }
                   });
}

}  // namespace imsreg::scscf
