#include "models/pcscf/calls.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::pcscf {

using sip::Header;
using DialogState = Call::Dialog::State;

Call::Dialog* Call::dialog_of(const sip::Message& message) {
  const std::uint64_t key = sip::dialog_key(message);
  const auto found = std::find_if(dialogs.begin(), dialogs.end(),
                                  [&](const Dialog& dialog) { return dialog.key == key; });
  return found != dialogs.end() ? &*found : nullptr;
}

// The flow is in the middle of a change when it tells, so the release waits for that to end. The
// loss of a flow follows that of its registrations, and is the better reason.
Calls::Calls(Host& host, const Config& config, sip::CoreStack& core, Access& access, Flows& flows,
             Iq& iq)
    : host_(host), config_(config), core_(core), access_(access), iq_(iq) {
  flows.on_flow_ended = [this](const Flow& flow) {
    for (const auto& [call_id, call] : by_flow_.get(&flow)) {
      release_soon(call, 430, {"5.2.8", "the flow that carried the call is gone"});
    }
  };
  flows.on_registration_ended = [this](const Flow& flow, const Registration& registration) {
    for (const auto& [call_id, call] : by_flow_.get(&flow)) {
      if (registration.identity != call->registered || call->released) continue;
      release_soon(call, 480, {"5.2.8", "the user of the call is no longer registered"});
    }
  };
}

Calls::Handle Calls::begin(Flow& flow, End caller, const sip::Request& invite, const Asserted& user,
                           std::string charging_vector) {
  auto call = std::make_shared<Call>(
      Call{flow, flow.key, caller, std::string(invite.message().value(Header::call_id)),
           invite.random().fork("release"), std::string(user.registration->identity),
           user.name_addr, std::move(charging_vector)});
  if (flow.ends().value_or(FlowEnds{}).behind_nat && iq_.gateway()) {
    call->media = std::make_shared<MediaRelay>(
        host_, iq_, config_.ice == Ice::remove, [this, weak = std::weak_ptr(call)] {
          if (const Handle lost = weak.lock()) {
            release_soon(lost, 503, {"5.2.8", "the gateway has lost the call's ports"});
          }
        });
  }
  keep(call);
  return call;
}

Calls::ByCallId::iterator Calls::place_of(ByCallId& calls, const Handle& call) {
  const auto [first, last] = calls.equal_range(call->call_id);
  const auto found =
      std::find_if(first, last, [&](const auto& each) { return each.second == call; });
  return found != last ? found : calls.end();
}

void Calls::keep(const Handle& call) {
  ByCallId& calls = by_flow_[&call->flow];
  if (place_of(calls, call) == calls.end()) calls.emplace(call->call_id, call);
  call->end.start(
      host_, timer_names::kDialogAtPcscf, config_.dialog_timeout,
      [this, weak = std::weak_ptr(call)] {
        release(weak.lock(), 408, {"5.2.8", "the call has had no request for the dialog timeout"});
      });
}

// A UE that calls itself has both halves of the dialog on one flow.
Calls::Found Calls::find(const Flow& flow, const sip::Message& request, End from) const {
  const ByCallId* calls = by_flow_.find(&flow);
  if (calls == nullptr) return {};
  for (auto [each, last] = calls->equal_range(request.value(Header::call_id)); each != last;
       ++each) {
    const Handle& call = each->second;
    Call::Dialog* dialog = call->dialog_of(request);
    if (dialog != nullptr && dialog->state != DialogState::ended &&
        dialog->ends.is_from_caller(request) == (from == call->caller)) {
      return {call, dialog};
    }
  }
  return {};
}

void Calls::on_request(const Handle& call, Call::Dialog& dialog, const sip::Message& request) {
  dialog.ends.note(request);
  if (request.method() == "BYE") dialog.state = DialogState::ending;
  if (!call->released) keep(call);
}

// RFC 3261 12.1. A 2xx settles the route set and target that a provisional response first gave.
bool Calls::on_response(const Handle& call, const sip::Message& request,
                        const sip::Message& response) {
  if (response.status() >= 300) return true;
  Call::Dialog* dialog = call->dialog_of(response);
  if (sip::is_in_dialog(request)) {
    if (dialog != nullptr) dialog->ends.note(response);
    return true;
  }
  if (sip::tag_of(response.value(Header::to)).empty() ||
      (dialog != nullptr && dialog->state != DialogState::early && !dialog->too_late)) {
    return true;
  }
  if (call->released || call->flow.key != call->flow_key) {
    if (response.is_success()) turn_away(*call, request, response);
    return false;
  }
  if (dialog == nullptr) dialog = &call->dialogs.emplace_back();
  *dialog = {sip::dialog_key(response), DialogState::early,
             sip::ProxiedDialog::of(request, response)};
  if (!response.is_success()) return true;
  dialog->state = DialogState::confirmed;
  keep(call);
  host_.report(Step{"dialog_created",
                    {"K.2.2.3.1", "the call is answered, and all its requests will take this flow"},
                    request.value(Header::call_id)});
  return true;
}

// The caller has had a failure or is gone, so the P-CSCF does what the caller would do with a 2xx
// that it does not want (RFC 3261 13.2.2.4): an ACK for each copy, which declines any offer, and a
// BYE.
void Calls::turn_away(Call& call, const sip::Message& invite, const sip::Message& response) {
  Call::Dialog* dialog = call.dialog_of(response);
  if (dialog == nullptr) dialog = &call.dialogs.emplace_back();
  const bool is_first = !dialog->too_late;
  *dialog = {sip::dialog_key(response), DialogState::ended,
             sip::ProxiedDialog::of(invite, response), true};
  sip::Dialog& onward = dialog->ends.to_callee;
  --onward.local_cseq;  // An ACK has its INVITE's number.
  sip::Draft ack = onward.request("ACK");
  if (const auto offer = carries_sdp(invite) ? std::nullopt : description_in(response)) {
    sdp::Description answer = sdp::answer_to(*offer, net::Address::v4(0), 0, 0);
    for (sdp::Media& stream : answer.media) stream.port = 0;
    ack.set_body(sdp::kContentType, answer.text());
  }
  if (is_first) {
    host_.report(Step{"dialog_released",
                      {"5.2.8", "the answer has come after the call was released"},
                      call.call_id});
  }
  send(call, *dialog, opposite(call.caller), std::move(ack));
  if (is_first) send_bye(call, *dialog, opposite(call.caller));
}

void Calls::on_final(const Handle& call, const sip::Message& request, std::uint32_t status) {
  if (!sip::is_in_dialog(request)) {
    call->setup.reset();
    call->dialogs.remove_if([](const auto& dialog) { return dialog.state == DialogState::early; });
  } else if (Call::Dialog* dialog = call->dialog_of(request)) {
    if (request.method() == "BYE") {
      end_dialog(*dialog, {"RFC 3261 15.1.2", "a BYE has ended the call"});
    } else if (status == 481) {
      // After a 408 the dialog stays, for the BYE that the sender will try.
      end_dialog(*dialog, {"RFC 3261 12.2.1.2", "one end does not know the dialog"});
    }
  }
  forget_if_over(call);
}

void Calls::end_dialog(Call::Dialog& dialog, const Cause& cause) {
  if (std::exchange(dialog.state, DialogState::ended) == DialogState::ended) return;
  host_.report(Step{"dialog_ended", cause, dialog.ends.to_callee.call_id});
}

void Calls::forget_if_over(const Handle& call) {
  const bool lives =
      std::any_of(call->dialogs.begin(), call->dialogs.end(),
                  [](const Call::Dialog& dialog) { return dialog.state != DialogState::ended; });
  if (lives || !call->setup.expired()) return;
  call->end.stop();
  if (call->media) call->media->release();
  ByCallId& calls = by_flow_[&call->flow];
  if (const auto place = place_of(calls, call); place != calls.end()) calls.erase(place);
  if (calls.empty()) by_flow_.take(&call->flow);
}

void Calls::release_soon(const Handle& call, std::uint32_t status, const Cause& cause) {
  call->released = true;
  call->end.start(host_, Duration::zero(), [this, weak = std::weak_ptr(call), status, cause] {
    release(weak.lock(), status, cause);
  });
}

// `status` is for an INVITE that has no final response yet.
void Calls::release(const Handle& call, std::uint32_t status, const Cause& cause) {
  const SubjectScope scope(host_, call->flow.subject);
  call->released = true;
  if (const auto setup = std::exchange(call->setup, {}).lock()) {
    host_.report(Step{"dialog_released", cause, call->call_id});
    if (call->caller == End::far || call->flow_works()) setup->request().respond(status);
    setup->cancel();
  }
  call->dialogs.remove_if([](const auto& dialog) { return dialog.state == DialogState::early; });
  for (Call::Dialog& dialog : call->dialogs) {
    if (dialog.state == DialogState::ending) end_dialog(dialog, cause);
    if (std::exchange(dialog.state, DialogState::ended) != DialogState::confirmed) continue;
    host_.report(Step{"dialog_released", cause, dialog.ends.to_callee.call_id});
    send_bye(*call, dialog, End::far);
    send_bye(*call, dialog, End::ue);
  }
  forget_if_over(call);
}

// In the other end's name, with the next CSeq of that direction.
void Calls::send_bye(Call& call, Call::Dialog& dialog, End to) {
  sip::Draft bye = call.towards(dialog, to).request("BYE");
  bye.add(Header::reason, "SIP;cause=503;text=", sip::quote(sip::reason_phrase(503)));
  send(call, dialog, to, std::move(bye));
}

void Calls::send(Call& call, Call::Dialog& dialog, End to, sip::Draft request) {
  const sip::Dialog& onward = call.towards(dialog, to);
  if (onward.remote_target.empty()) return;
  const Random random =
      call.random.fork(dialog.key).fork(static_cast<std::uint64_t>(to)).fork(request.method());
  if (to == End::ue) {
    if (!call.flow_works()) return;
    if (request.method() != "ACK") call.flow.hold();
    access_.send(request, call.flow, random, [&flow = call.flow](const auto*) { flow.let_go(); });
  } else if (const auto hop = core_.hop_to(onward.next_hop())) {
    request.add(Header::p_asserted_identity, call.asserted);
    request.add(Header::p_charging_vector, call.charging_vector);
    core_.send(request, *hop, random, [](const auto*) {});
  }
}

}  // namespace imsreg::pcscf
