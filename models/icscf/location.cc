#include "models/diameter/location.h"

#include <memory>

#include "models/base/text.h"
#include "models/icscf/icscf.h"
#include "models/icscf/selection.h"
#include "models/sip/response_context.h"
#include "models/sip/telephone.h"

// Requests other than REGISTER (5.3.2). The I-CSCF stays out of a dialog's route.
namespace imsreg::icscf {
namespace {

// RFC 4320 4.1: a request other than INVITE gets a 100 once its sender's Timer E has grown to T2.
// It keeps an S-CSCF from taking a slow callee for a failed I-CSCF.
std::shared_ptr<Timer> start_trying(Host& host, const sip::Timers& timers,
                                    const sip::Incoming& request) {
  if (request->message().method() == "INVITE") return nullptr;
  Duration wait = timers.t1;
  for (Duration e = 2 * timers.t1; e > Duration::zero() && e < timers.t2; e *= 2) wait += e;
  auto timer = std::make_shared<Timer>();
  timer->start(host, wait, [request] { request->respond(100); });
  return timer;
}

}  // namespace

void Icscf::locate(const sip::Incoming& request) {
  const sip::Message& message = request->message();
  if (sip::is_in_dialog(message) || message.method() == "ACK") {
    return request->reject(481, {"RFC 3261 12.2.2", "an I-CSCF is on no dialog's route"});
  }
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  sip_.remove_own_route(*copy);
  // TS 23.228 4.6.2.0.
  if (const auto number = sip::as_tel_uri(message.request_uri())) copy->set_request_uri(*number);
  const diameter::Lir lir{sip::address_of_record(copy->request_uri())};
  hss_.ask(
      lir, request->random().fork("session"),
      [this, request, copy = std::move(*copy),
       trying = start_trying(host_, config_.timers.core, request)](const diameter::Lia* answer) {
        if (!request->is_answered()) on_lia(request, copy, answer, trying);
      });
}

// TS 29.228 6.1.4.1.
void Icscf::on_lia(const sip::Incoming& request, sip::Draft copy, const diameter::Lia* answer,
                   const std::shared_ptr<Timer>& trying) {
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
    host_.report(
        Step{"server_located", {"5.3.2", "the HSS names the called identity's server"}, server});
  }
  const auto hop = sip_.hop_to(server);
  if (!hop) return request->reject(480, {"5.3.2", "the server's name does not resolve"});
  copy.prepend(sip::Header::route, cat('<', server, ";lr>"));
  if (!answer->wildcarded_identity.empty()) {  // RFC 5002 3.
    copy.set(sip::Header::p_profile_key, cat('<', answer->wildcarded_identity, '>'));
  }
  const auto on_return = [trying](sip::Draft& /*returned*/, const sip::Message* /*response*/) {
    if (trying) trying->stop();
  };
  sip::ResponseContext::create(host_, request, on_return)->forward(sip_, copy, *hop);
}

}  // namespace imsreg::icscf
