#include "models/scscf/third_party.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/base/xml.h"
#include "models/scscf/bindings.h"
#include "models/scscf/charging.h"
#include "models/scscf/services.h"
#include "models/scscf/triggers.h"

namespace imsreg::scscf {
namespace {

using sip::Header;

// A server knows an identity, not a device: it stays registered while any who share it are.
std::uint32_t seconds_registered(const Context& context, std::string_view identity) {
  std::uint32_t longest = 0;
  context.users.by_identity.find(identity, [&](User& user) {
    const ImplicitSet* set = user.find_set(identity);
    for (const Binding& binding : set != nullptr ? set->bindings : std::span<const Binding>()) {
      if (binding.active) longest = std::max(longest, binding.seconds_left(context.host.now()));
    }
    return false;
  });
  return longest;
}

std::string service_info_body(const std::string& service_info) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("ims-3gpp");
  root.append_attribute("version") = "1";
  root.append_child("service-info").text() = service_info.c_str();
  return xml_text(document, "", pugi::format_raw);
}

// TS 23.218 6.3.
sip::Draft third_party_register(const Context& context, std::string_view server,
                                std::string_view identity, std::uint32_t expires, Random random) {
  const std::string from = cat('<', context.uri, ">;tag=", hex_digits<4>(random.next()));
  const std::string call_id = cat(hex_digits<8>(random.next()), '@', context.config.host_name);
  const std::string to = cat('<', identity, '>');
  sip::Draft request = sip::new_request(
      {.method = "REGISTER", .uri = server, .from = from, .to = to, .call_id = call_id});
  request.add(Header::contact, '<', context.uri, '>');
  request.add(Header::expires, expires);
  return request;
}

void apply_default_handling(Context& context, Bindings& bindings, const std::string& impi,
                            const std::string& identity,
                            const diameter::FilterCriterion& criterion) {
  User* user = criterion.session_terminated ? context.users.find(impi) : nullptr;
  const bool ends = user != nullptr && user->find_set(identity) != nullptr;
  context.host.report(Step{
      "as_failed",
      {"5.4.1.7", ends ? "the server has failed, and its default handling ends the registration"
                       : "the server has failed, which changes no registration"},
      criterion.server});
  if (!ends) return;
  bindings.end_if(
      *user,
      {regevent::ContactEvent::rejected,
       {"5.4.1.7", "a server that the user must have has failed"},
       diameter::AssignmentType::administrative_deregistration},
      [&](const ImplicitSet& set, const Binding&) { return set.find(identity) != nullptr; });
  bindings.publish(*user);
}

}  // namespace

void register_at_servers(Context& context, Bindings& bindings, User& user, const ImplicitSet& set,
                         const sip::Message* request) {
  const std::string identity(set.find(set.identity())->barred ? set.default_identity()
                                                              : set.identity());
  const std::uint32_t expires = seconds_registered(context, identity);
  const Random random = user.next_random();
  const std::string home = cat("sip:", context.config.domain);
  // TS 23.218 5.2.3: without one, it is as if the user had sent the REGISTER that ends it.
  const auto cause =
      request != nullptr
          ? std::optional(*request)
          : sip::Message::parse(third_party_register(context, home, identity, 0, random).text());
  if (!cause) return;
  for (const diameter::FilterCriterion& criterion : *set.filter_criteria) {
    const auto hop = context.sip.hop_to(criterion.server);
    if (!hop || !is_triggered(criterion, {*cause, home, diameter::SessionCase::originating})) {
      continue;
    }
    const Random own = random.fork(criterion.priority);
    sip::Draft notice = third_party_register(context, criterion.server, identity, expires, own);
    notice.copy(*cause, Header::p_access_network_info);
    notice.copy(*cause, Header::p_visited_network_id);
    set_orig_ioi(notice, sip::onward_vector(*cause, random), context.config.domain);
    set_charging_addresses(notice, set.charging_addresses);
    if (!criterion.service_info.empty()) {
      notice.set_body("application/3gpp-ims+xml", service_info_body(criterion.service_info));
    }
    context.host.report(Step{"as_invoked",
                             {"5.4.1.7", expires != 0 ? "the server is to know of the registration"
                                                      : "the server is to know that it has ended"},
                             criterion.server});
    context.sip.send(
        notice, *hop, own.fork("branch"),
        [&context, &bindings, &criterion, impi = std::string(user.impi), identity,
         registers = set.is_registered()](const sip::Message* response) {
          if (registers && calls_for_default_handling(response)) {
            apply_default_handling(context, bindings, impi, identity, criterion);
          }
        },
        context.config.failover_timeout);
  }
}

}  // namespace imsreg::scscf
