#include "models/pcscf/call_proxy.h"

#include <utility>

namespace imsreg::pcscf {

// RFC 3261 13.2.1: the offer is in the INVITE and the answer in its response, or else the offer is
// in the 2xx and the answer in the ACK.
void CallProxy::forward(Passage given) {
  const auto passage = std::make_shared<Passage>(std::move(given));
  Call& call = *passage->call;
  const sip::Message& message = passage->request->message();
  const auto context = sip::ResponseContext::create(
      host_, passage->request, [passage](sip::Draft& returned, const sip::Message* response) {
        passage->edit_response(returned, response);
        if (const auto& media = passage->call->media; media && response != nullptr) {
          media->rewrite(returned, *response, opposite(passage->from));
        }
      });
  if (!sip::is_in_dialog(message)) call.setup = context;
  if (!call.media) return send(passage, *context);
  if (message.method() == "ACK") return forward_ack(passage, context);

  const bool negotiates = message.method() == "INVITE" || message.method() == "UPDATE";
  auto description = negotiates ? description_in(message) : std::nullopt;
  if (negotiates && carries_sdp(message) && !description) {
    passage->request->reject(400, {"K.3.2.2", "the SDP offer cannot be read"});
    return conclude(*passage, 400);
  }
  if (negotiates && call.offering) {  // The ports of two offers could not be told apart.
    passage->request->reject(491, {"RFC 3261 14.2", "another offer still awaits its answer"});
    return;
  }
  passage->negotiates = negotiates;
  passage->offers = negotiates && description;
  call.offering = call.offering || negotiates;
  if (!description) return call.media->then([this, passage, context] { send(passage, *context); });
  call.media->prepare(
      std::move(*description), passage->from, true, [this, passage, context](bool ok) {
        sip::Request& request = *passage->request;
        if (!ok && context->is_open()) {
          request.reject(503, {"K.3.2.2", "the access gateway gave no ports for the offer"});
          return conclude(*passage, 503);
        }
        passage->call->media->rewrite(passage->forwarded, request.message(), passage->from);
        send(passage, *context);
      });
}

// A repeated ACK, or one to another fork, gets the first one's ports and changes nothing.
void CallProxy::forward_ack(const Shared& passage,
                            const std::shared_ptr<sip::ResponseContext>& context) {
  Call& call = *passage->call;
  const sip::Message& ack = passage->request->message();
  const bool awaited = call.awaited_ack == std::pair(passage->from, ack.cseq().number);
  if (auto answer = awaited ? description_in(ack) : std::nullopt) {
    call.media->prepare(std::move(*answer), passage->from, false, [](bool /*ok*/) {});
  }
  call.media->then([this, passage, context] {
    passage->call->media->rewrite(passage->forwarded, passage->request->message(), passage->from);
    send(passage, *context);
  });
  if (!awaited) return;
  call.awaited_ack.reset();
  call.offering = false;
  call.media->settle(true);
}

void CallProxy::send(const Shared& passage, sip::ResponseContext& context) {
  Call& call = *passage->call;
  if (!context.is_open()) return conclude(*passage, 487);
  if (passage->from == End::far && !call.flow_works()) {
    passage->request->reject(430, {"RFC 5626 5.3.1", "the flow has gone in the meantime"});
    return conclude(*passage, 430);
  }
  if (passage->forwarded.method() != "ACK") call.flow.hold();
  // A UE that has no response in time takes its flow for dead (K.2.1.4.1). An INVITE has its 100.
  const Duration patience = passage->forwarded.method() == "INVITE"
                                ? Duration::max()
                                : sip::failover_patience(*passage->request, host_.now(), {}, 1);
  context.forward(
      [&](Random random, OnResponse pass_on) {
        OnResponse on_each = [this, passage, pass_on = std::move(pass_on)](const auto* response) {
          on_response(passage, response, pass_on);
        };
        return passage->from == End::ue
                   ? core_.send(passage->forwarded, passage->hop, random, std::move(on_each),
                                patience)
                   : access_.send(passage->forwarded, call.flow, random, std::move(on_each));
      },
      [passage](sip::ResponseContext& failed, const sip::Message* response) {
        // RFC 5626 5.3.1: the S-CSCF may have another flow to try.
        if (response != nullptr || passage->from == End::ue) return true;
        failed.fail(passage->call->flow_works() ? 408 : 430);
        return false;
      });
}

void CallProxy::on_response(const Shared& passage, const sip::Message* response,
                            const OnResponse& pass_on) {
  Call& call = *passage->call;
  const SubjectScope scope(host_, call.flow.subject);
  const std::uint32_t status = response != nullptr ? response->status() : 408;
  if (status == 100) return pass_on(response);
  const auto deliver = [this, passage, pass_on, status,
                        kept = response != nullptr ? std::optional(*response) : std::nullopt] {
    const bool goes_on =
        !kept || calls_.on_response(passage->call, passage->request->message(), *kept);
    if (goes_on) pass_on(kept ? &*kept : nullptr);
    if (status < 200 || std::exchange(passage->over, true)) return;
    if (goes_on) conclude(*passage, status);
    passage->call->flow.let_go();
  };
  if (!call.media) return deliver();
  // A repeated 2xx, or one from another fork, gets the first one's ports and changes nothing.
  auto description = passage->negotiates && !passage->over && status < 300
                         ? description_in(*response)
                         : std::nullopt;
  if (!description) return call.media->then(deliver);
  call.media->prepare(std::move(*description), opposite(passage->from), !passage->offers,
                      [deliver](bool /*ok*/) { deliver(); });
}

void CallProxy::conclude(Passage& passage, std::uint32_t status) {
  passage.over = true;
  if (passage.forwarded.method() == "ACK") return;
  calls_.on_final(passage.call, passage.request->message(), status);
  if (!passage.negotiates) return;
  if (status < 300 && !passage.offers && passage.forwarded.method() == "INVITE") {
    passage.call->awaited_ack = {passage.from, passage.request->message().cseq().number};
    return;
  }
  passage.call->offering = false;
  if (passage.offers || status >= 300) passage.call->media->settle(status < 300);
}

}  // namespace imsreg::pcscf
