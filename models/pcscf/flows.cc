#include "models/pcscf/flows.h"

#include "models/host/timer_names.h"

namespace imsreg::pcscf {

std::string_view Registration::default_identity() const {
  std::string_view list = associated;
  return sip::take_item(list, ',');
}

std::optional<std::string_view> Registration::associated_entry(std::string_view uri) const {
  const std::string wanted = sip::address_of_record(uri);
  for (const std::string_view entry : sip::split(associated, ',')) {
    if (sip::identity_in(entry) == wanted) return entry;
  }
  return std::nullopt;
}

Flow::Flow(Flows& flows, Kind tie, std::string_view owner, std::uint32_t number)
    : impi(owner), reg_id(number), subject(flows.host_.subject()), kind(tie), flows_(flows) {}

void Flow::let_go() {
  --holds_;
  release_if_idle();
}

void Flow::give_up(const Cause& cause) {
  unregister_if([](const Registration&) { return true; }, cause);
  untie(cause);
}

void Flow::start_afresh(const Cause& cause) {
  unregister_if([](const Registration&) { return true; }, cause);
  subscription.reset();
  ue_subscribed = false;
}

void Flow::reset(const Cause& cause) {
  const SubjectScope scope(host(), subject);
  holds_ = 0;
  releasing_ = pinging = false;
  give_up(cause);
}

bool Flow::is_outbound() const { return !registrations.empty() && registrations.front().outbound; }

void Flow::set_expiry(Registration& registration, Duration expiry, const Cause& cause) {
  registration.expiry.start(host(), timer_names::kRegistrationAtPcscf.about(registration.identity),
                            expiry, [this, &registration] {
                              unregister_if(
                                  [&](const Registration& each) { return &each == &registration; },
                                  {"5.2.2.1", "the registration was not refreshed in time"});
                            });
  host().report(RegistrationChanged{RegistrationState::registered, registration.identity,
                                    host().now() + expiry, cause});
}

void Flow::unregister_if(const std::function<bool(const Registration&)>& matches,
                         const Cause& cause) {
  registrations.remove_if([&](const Registration& registration) {
    if (!matches(registration)) return false;
    ++registrations_ended;
    host().report(RegistrationChanged{RegistrationState::unregistered, registration.identity,
                                      std::nullopt, cause});
    if (flows_.on_registration_ended) flows_.on_registration_ended(*this, registration);
    return true;
  });
}

void Flow::release_if_unregistered(Duration grace) {
  releasing_ = true;
  grace_.start(host(), timer_names::kLastNotify, grace, [this] {
    if (releasing_) ue_subscribed = false;
    release_if_idle();
  });
  release_if_idle();
}

void Flow::keep_until_timer_j(Duration timer_j) {
  timer_j_.start(host(), timer_names::kJ.about("deregistration"), timer_j,
                 [this] { release_if_idle(); });
}

void Flow::release_if_idle() {
  if (!registrations.empty()) releasing_ = false;
  if (!releasing_ || holds_ != 0 || ue_subscribed || timer_j_.running()) return;
  releasing_ = false;
  give_up({release_clause(), "no public user identity is registered any more"});
}

void Flow::on_untied() {
  flows_.set_key(*this, 0);
  subscription.reset();
  ue_subscribed = false;
  grace_.stop();
  timer_j_.stop();
  next_ping.stop();
  flow_timer.stop();
}

void Flows::add(Flow& flow) {
  Flow** place = &by_impi_[flow.impi];
  while (*place != nullptr) place = &(*place)->next_of_user_;
  *place = &flow;
}

Flow* Flows::find(std::string_view impi, std::uint32_t reg_id, Flow::Kind kind) const {
  Flow* flow = first_of(impi);
  while (flow != nullptr && (flow->reg_id != reg_id || flow->kind != kind)) {
    flow = flow->next_of_user_;
  }
  return flow;
}

// Zero is no key.
std::uint64_t Flows::new_key(std::string_view impi, std::uint32_t reg_id,
                             std::string_view call_id) const {
  return host_.random("flow key").fork(impi).fork(reg_id).fork(call_id).next() | 1;
}

void Flows::supersede_others(const Flow& flow) const {
  for (Flow* other = first_of(flow.impi); other != nullptr; other = other->next_of_user_) {
    if (other == &flow || other->reg_id != flow.reg_id) continue;
    other->give_up({"5.2.2.1", "the UE has registered afresh with another security mechanism"});
  }
}

std::vector<BindingView> Flows::bindings(std::string_view impi) const {
  std::vector<BindingView> views;
  for (const Flow* flow = by_impi_.get(impi); flow != nullptr; flow = flow->next_of_user_) {
    for (const Registration& registration : flow->registrations) {
      BindingView view{registration.contact, {registration.identity}, registration.service_route};
      for (const std::string_view entry : sip::split(registration.associated, ',')) {
        const std::string_view uri = sip::uri_of(entry);
        if (!uri.empty() && uri != view.identities.front()) view.identities.push_back(uri);
      }
      if (registration.expiry.running()) view.expires = registration.expiry.deadline();
      view.ioi = registration.term_ioi;
      view.charging_functions = registration.charging_function_addresses;
      flow->add_to(view);
      views.push_back(std::move(view));
    }
  }
  return views;
}

HeldView Flows::held(std::string_view impi) const {
  HeldView held;
  for (const Flow* flow = by_impi_.get(impi); flow != nullptr; flow = flow->next_of_user_) {
    flow->add_to(held);
    held.registration = held.registration || !flow->registrations.empty();
    held.subscription = held.subscription || (flow->subscription && !flow->subscription->ended());
  }
  return held;
}

// A UE that changes its mechanism may keep its Call-ID, and so the key.
void Flows::set_key(Flow& flow, std::uint64_t key) {
  if (flow.key == key) return;
  if (flow.key != 0) {
    if (on_flow_ended) on_flow_ended(flow);
    if (by_key_.get(flow.key) == &flow) by_key_.take(flow.key);
  }
  flow.key = key;
  if (key != 0) by_key_[key] = &flow;
}

}  // namespace imsreg::pcscf
