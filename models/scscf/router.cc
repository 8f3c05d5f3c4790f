#include "models/scscf/router.h"

#include "models/scscf/bearer_check.h"
#include "models/scscf/subsequent.h"

namespace imsreg::scscf {

using sip::Header;

// 5.4.3.1: the entry of the Service-Route tells the originating case from the terminating one.
void Router::on_request(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  const std::string_view top = sip::uri_of(message.first(Header::route));
  const bool is_own = context_.sip.is_own(top);
  const sip::Uri route = is_own ? sip::parse_uri(top).value_or(sip::Uri{}) : sip::Uri{};
  if (sip::is_in_dialog(message) || message.method() == "ACK") {
    if (is_own) return on_subsequent(request, Dialogs::side_in(route));
    request->reject(481, {"RFC 3261 12.2.2", "the dialog's route does not lead through here"});
  } else if (const auto identifier = ServerVisits::identifier_in(route); !identifier.empty()) {
    on_return(request, identifier);
  } else if (route.user == "orig") {
    on_originating(request);
  } else {
    terminating_.on_request(request);
  }
}

void Router::on_originating(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  auto service =
      registered_service(context_, sip::identity_in(message.first(Header::p_asserted_identity)),
                         message, diameter::SessionCase::originating);
  if (!service) {
    return request->reject(403, {"5.4.3.2", "the asserted identity is not registered here"});
  }
  if (is_from_another_address(*context_.users.find(service->impi), message)) {
    return request->reject(403, kFromAnotherAddress);
  }
  originating_.on_request(request, std::move(*service));
}

// 5.4.3.2 step 5.
void Router::on_return(const sip::Incoming& request, std::string_view identifier) {
  auto service = visits_.on_return(identifier);
  if (!service) {
    request->reject(481, {"5.4.3.2", "no request with this original dialog identifier is waiting"});
  } else if (service->session_case == diameter::SessionCase::originating) {
    originating_.on_return(request, std::move(*service));
  } else {
    terminating_.on_return(request, std::move(*service));
  }
}

void Router::on_subsequent(const sip::Incoming& request, std::optional<Side> side) {
  CallDialog* dialog = side ? dialogs_.find(request->message(), *side) : nullptr;
  if (dialog != nullptr && fails_bearer_check(*dialog, request->message())) {
    request->reject(403, kFromAnotherAddress);
    return dialogs_.release(*dialog, kFromAnotherAddress);
  }
  route_subsequent(context_, dialogs_, request, side, dialog);
  if (dialog != nullptr && !dialog->ended && dialog->released &&
      request->message().method() == "ACK") {
    dialogs_.release(*dialog, *dialog->released);
  }
}

// D.5.2. The ACK and BYE with which the P-CSCF releases a call have no Via of the UE's.
bool Router::fails_bearer_check(const CallDialog& dialog, const sip::Message& request) const {
  const User* user = context_.users.find(dialog.party.impi);
  if (user == nullptr || !is_from_served_user(dialog, request) ||
      !is_from_another_address(*user, request)) {
    return false;
  }
  const auto sender = sip::parse_via(request.list(Header::via).back());
  const bool releases = request.method() == "BYE" || request.method() == "ACK";
  return !releases || !sender || !context_.host.resolve(sender->sent_by.host);
}

void Router::restart() {
  visits_.clear();
  originating_.restart();
  dialogs_.clear();
}

}  // namespace imsreg::scscf
