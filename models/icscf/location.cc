#include "models/diameter/location.h"

#include "models/base/text.h"
#include "models/icscf/icscf.h"
#include "models/icscf/selection.h"
#include "models/sip/response_context.h"

// Requests other than REGISTER (5.3.2). The I-CSCF stays out of a dialog's route.
namespace imsreg::icscf {

void Icscf::locate(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  if (sip::is_in_dialog(message) || message.method() == "ACK") {
    return request->reject(481, {"RFC 3261 12.2.2", "an I-CSCF is on no dialog's route"});
  }
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  if (sip_.is_own(sip::uri_of(copy->first(sip::Header::route)))) {
    copy->remove_first(sip::Header::route);
  }
  hss_.ask(diameter::Lir{sip::address_of_record(message.request_uri())},
           request->random().fork("session"),
           [this, request, copy = std::move(*copy)](const diameter::Lia* answer) {
             if (!request->is_answered()) on_lia(request, copy, answer);
           });
}

// TS 29.228 6.1.4.1.
void Icscf::on_lia(const sip::Incoming& request, sip::Draft copy, const diameter::Lia* answer) {
  if (answer != nullptr && answer->result == diameter::kUserUnknown) {
    return request->reject(404, {"5.3.2", "the HSS does not know the called identity"});
  }
  if (answer != nullptr && answer->result == diameter::kIdentityNotRegistered) {
    return request->reject(480, {"5.3.2", "the called identity is not registered"});
  }
  if (answer == nullptr || !answer->result.is_success()) {
    return request->reject(480, {"5.3.2", "the HSS could not say who serves the called identity"});
  }
  std::string server = answer->server_name;
  if (server.empty()) {
    const auto ranked = rank(config_.scscfs, answer->capabilities, {});
    if (ranked.empty()) {
      return request->reject(480, {"5.3.2", "no S-CSCF has the capabilities that are needed"});
    }
    const KnownScscf& chosen =
        config_.spread ? spread(ranked, answer->capabilities, copy.request_uri()) : *ranked.front();
    host_.report(Step{"scscf_selected",
                      {"5.3.2", "the identity has services though it is not registered"},
                      chosen.host_name});
    server = cat("sip:", chosen.host_name, ':', sip::kPort);
  } else {
    host_.report(Step{"located", {"5.3.2", "the HSS names the called identity's server"}, server});
  }
  const auto hop = sip_.hop_to(server);
  if (!hop) return request->reject(480, {"5.3.2", "the server's name does not resolve"});
  copy.prepend(sip::Header::route, cat('<', server, ";lr>"));
  if (!answer->wildcarded_identity.empty()) {  // RFC 5002 3.
    copy.set(sip::Header::p_profile_key, cat('<', answer->wildcarded_identity, '>'));
  }
  sip::ResponseContext::create(host_, request)->forward(sip_, copy, *hop);
}

}  // namespace imsreg::icscf
