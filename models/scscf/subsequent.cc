#include "models/scscf/subsequent.h"

#include "models/scscf/privacy.h"
#include "models/sip/privacy.h"

// What 5.4.3.2 has for refresh requests and other subsequent ones. Those towards the served user
// are treated alike.
namespace imsreg::scscf {
namespace {

using sip::Header;

void note_outcome(Dialogs& dialogs, CallDialog& dialog, const sip::Message& request,
                  const sip::Message* response) {
  if (request.method() == "BYE") {
    dialogs.end(dialog, {"RFC 3261 15.1", "a BYE has ended the call"});
  } else if (response != nullptr && response->status() == 481) {
    dialogs.end(dialog, {"RFC 3261 12.2.1.2", "one end no longer knows the call"});
  } else if (response != nullptr && response->is_success() && request.method() == "INVITE") {
    dialog.ends.note(*response);
    dialogs.prolong(dialog);
  }
}

}  // namespace

void route_subsequent(Context& context, Dialogs& dialogs, const sip::Incoming& request,
                      std::optional<Side> side, CallDialog* dialog) {
  const sip::Message& message = request->message();
  const std::string_view method = message.method();
  // These two pass even so, or the ends could not clear a call after a restart.
  if (side && dialog == nullptr && method != "BYE" && method != "ACK") {
    return request->reject(481, {"RFC 3261 12.2.2", "this S-CSCF has no such dialog"});
  }
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  copy->remove_first(Header::route);
  copy->remove(Header::p_access_network_info);
  if (method == "INVITE") sip::add_record_route(*copy, dialogs.record_route(side));

  const bool from_user = dialog != nullptr && is_from_served_user(*dialog, message);
  const bool anonymous = from_user && dialog->party.anonymous;
  BranchOptions options;
  if (dialog != nullptr) dialog->ends.note(message);
  if (anonymous) copy->set(Header::from, anonymous_from(message.value(Header::from)));
  if (from_user && dialog->party.withheld && !sip::withholds_identity(message)) {
    copy->set(Header::privacy, "id");
  }
  if (dialog != nullptr && !from_user) {
    options.subject = dialog->party.subject;
    withhold_identity(context.host, message, *copy);
  }

  const bool hides_callers_identity = dialog != nullptr && !from_user && dialog->party.withheld;
  const auto on_return = [&host = context.host, &dialogs, message, side, from_user, anonymous,
                          hides_callers_identity](sip::Draft& returned, const auto* response) {
    returned.remove(Header::p_access_network_info);
    if (anonymous) returned.set(Header::from, message.value(Header::from));
    if (hides_callers_identity) returned.set(Header::privacy, "id");
    if (from_user && response != nullptr) withhold_identity(host, *response, returned);
    CallDialog* same = side && returned.status() >= 200 ? dialogs.find(message, *side) : nullptr;
    if (same != nullptr) note_outcome(dialogs, *same, message, response);
  };
  route_request(context, *sip::ResponseContext::create(context.host, request, on_return), *copy,
                std::move(options));
}

}  // namespace imsreg::scscf
