#include "models/scscf/dialogs.h"

#include "models/base/text.h"
#include "models/scscf/privacy.h"

namespace imsreg::scscf {
namespace {

constexpr std::string_view kCallerSide = "mo";
constexpr std::string_view kCalleeSide = "mt";
constexpr TimerName kLongestDialog{"longest dialog"};

std::uint64_t key_for(const CallDialog& dialog) {
  return dialog.ends.to_callee.key(static_cast<std::uint64_t>(dialog.party.side));
}

}  // namespace

std::string Dialogs::record_route(std::optional<Side> side) const {
  const std::string_view user = !side ? "" : side == Side::caller ? kCallerSide : kCalleeSide;
  return cat("sip:", user, side ? "@" : "", context_.config.host_name, ':', sip::kPort, ";lr");
}

std::optional<Side> Dialogs::side_in(const sip::Uri& route) {
  if (route.user != kCallerSide && route.user != kCalleeSide) return std::nullopt;
  return route.user == kCallerSide ? Side::caller : Side::callee;
}

EarlyRelease Dialogs::on_invite(const Party& party,
                                const std::shared_ptr<sip::ResponseContext>& proxy) {
  auto early = std::make_shared<std::optional<Cause>>();
  by_user_[party.impi].attempts.push_back({party.identity, &proxy->request(), proxy, early});
  return early;
}

void Dialogs::on_answered(std::string_view impi, const sip::Request& invite) {
  const std::string name(impi);
  OfUser* user = by_user_.find(name);
  if (user == nullptr) return;
  std::erase_if(user->attempts, [&](const Attempt& attempt) {
    return attempt.invite == &invite || attempt.proxy.expired();
  });
  drop_if_idle(name);
}

// 5.4.3.2: Record-Route and Contact of the request and of its response are saved.
void Dialogs::establish(const Party& party, const sip::Message& invite,
                        const sip::Message& response, const EarlyRelease& early) {
  auto dialog =
      std::make_unique<CallDialog>(CallDialog{party, sip::ProxiedDialog::of(invite, response)});
  std::unique_ptr<CallDialog>& place = dialogs_[key_for(*dialog)];
  if (place) return;
  place = std::move(dialog);
  if (party.anonymous) place->ends.to_callee.local = anonymous_from(place->ends.to_callee.local);
  by_user_[party.impi].dialogs.push_back(place.get());
  prolong(*place);
  context_.host.report(
      Step{"dialog_created",
           party.side == Side::caller
               ? Cause{"5.4.3.2", "the served user's call is answered, and its route is saved"}
               : Cause{"5.4.3.3", "the served user has answered, and the call's route is saved"},
           invite.value(sip::Header::call_id)});
  if (!early || !*early) return;
  // The CANCEL came too late. A BYE to the caller has to wait for the ACK (RFC 3261 15).
  place->released = *early;
  place->expiry.start(context_.host, context_.config.timers.core.t1_times_64(),
                      [this, answered = place.get(), early] { release(*answered, **early); });
}

CallDialog* Dialogs::find(const sip::Message& message, Side side) const {
  const auto* found = dialogs_.find(sip::dialog_key(message, static_cast<std::uint64_t>(side)));
  return found != nullptr && !(*found)->ended ? found->get() : nullptr;
}

// Both ends may vanish without a BYE.
void Dialogs::prolong(CallDialog& dialog) {
  dialog.expiry.start(
      context_.host, kLongestDialog, context_.config.dialog_timeout, [this, &dialog] {
        release(dialog, {"5.4.5.1", "the call has lasted as long as this S-CSCF allows"});
      });
}

void Dialogs::end(CallDialog& dialog, const Cause& cause) {
  const SubjectScope scope(context_.host, dialog.party.subject);
  context_.host.report(Step{"dialog_ended", cause, dialog.ends.to_callee.call_id});
  retire(dialog);
}

// 5.4.5.1: a BYE to each end, in the name of the other.
void Dialogs::release(CallDialog& dialog, const Cause& cause) {
  const SubjectScope scope(context_.host, dialog.party.subject);
  context_.host.report(Step{"dialog_released", cause, dialog.ends.to_callee.call_id});
  Random random = context_.host.random("release").fork(key_for(dialog));
  for (sip::Dialog* end : {&dialog.ends.to_caller, &dialog.ends.to_callee}) {
    const auto hop = context_.sip.hop_to(end->next_hop());
    if (!hop) continue;
    sip::Draft bye = end->request("BYE");
    bye.add(sip::Header::reason, "SIP;cause=503;text=", sip::quote(cause.why));  // RFC 3326 2.
    bye.add(sip::Header::p_charging_vector, dialog.party.charging_vector);
    context_.sip.send(bye, *hop, Random(random.next()), [](const sip::Message* /*response*/) {});
  }
  retire(dialog);
}

bool Dialogs::release_all(std::string_view impi, const ImplicitSet* set, const Cause& cause) {
  const OfUser user = by_user_.get(std::string(impi));
  const auto is_meant = [&](const std::string& identity) {
    return set == nullptr || set->find(identity) != nullptr;
  };
  bool any = false;
  for (const Attempt& attempt : user.attempts) {
    const auto proxy = attempt.proxy.lock();
    if (!proxy || !proxy->is_open() || !is_meant(attempt.identity)) continue;
    context_.host.report(
        Step{"dialog_released", cause, proxy->request().message().value(sip::Header::call_id)});
    *attempt.early = cause;
    proxy->cancel();
    proxy->fail(480);
    any = true;
  }
  for (CallDialog* dialog : user.dialogs) {
    if (!is_meant(dialog->party.identity)) continue;
    release(*dialog, cause);
    any = true;
  }
  return any;
}

void Dialogs::retire(CallDialog& dialog) {
  dialog.ended = true;
  std::erase(by_user_[dialog.party.impi].dialogs, &dialog);
  drop_if_idle(dialog.party.impi);
  // An INVITE's transaction passes 2xx responses up for this long (RFC 6026 7.2).
  dialog.expiry.start_for_nobody(context_.host, context_.config.timers.core.t1_times_64(),
                                 [this, key = key_for(dialog)] { dialogs_.take(key); });
}

void Dialogs::drop_if_idle(const std::string& impi) {
  const OfUser& user = by_user_[impi];
  if (user.attempts.empty() && user.dialogs.empty()) by_user_.take(impi);
}

void Dialogs::clear() {
  by_user_.clear();
  dialogs_.clear();
}

}  // namespace imsreg::scscf
