#include "sim/check/outcomes.h"

#include "models/regevent/reginfo.h"
#include "sim/check/exchanges.h"

namespace imsreg::check {
namespace {

constexpr std::size_t kMostBindings = 16;
constexpr std::size_t kMostAssociated = 32;
constexpr Duration kDefaultExpiry = 3600s;  // RFC 3261 10.2.1.1.

// For the request's own contact; if that is not known, the longest.
Duration granted(const sip::Message& ok, const Exchange& exchange) {
  if (exchange.purpose == Purpose::unbind || exchange.purpose == Purpose::unbind_all) return {};
  std::optional<Duration> longest;
  for (const std::string_view value : ok.list(Header::contact)) {
    const auto contact = sip::parse_name_addr(value);
    if (!contact) continue;
    const Duration expiry = sip::contact_expiry(ok, *contact).value_or(kDefaultExpiry);
    // One that the request has just replaced may be listed too.
    if (contact_key(*contact) == exchange.contact && expiry > Duration::zero()) return expiry;
    longest = std::max(longest.value_or(expiry), expiry);
  }
  if (longest || exchange.purpose != Purpose::bind) return longest.value_or(Duration::zero());
  return sip::parse_seconds(ok.value(Header::expires))
      .value_or(exchange.expires.value_or(kDefaultExpiry));
}

void end_sets_with_last_identity(User& user, const Route& at, Knowledge& known) {
  for (const auto& weak : user.registrations) {
    const auto other = weak.lock();
    if (other && other->outcome == Outcome::registered) return;
  }
  known.lifetimes.on_deregistered(user, at);
}

bool lists_as_live(const sip::Message& ok, Key wanted) {
  const auto contacts = ok.list(Header::contact);
  return std::any_of(contacts.begin(), contacts.end(), [&](std::string_view value) {
    const auto contact = sip::parse_name_addr(value);
    return contact && contact_key(*contact) == wanted &&
           sip::contact_expiry(ok, *contact) != Duration::zero();
  });
}

// Without reg-id the contact names a binding. The S-CSCF may have let a new contact replace
// another, and then the 200 no longer lists that (RFC 3261 10.3).
bool is_replaced(const Registration::Binding& binding, const Message& ok) {
  const Exchange& exchange = *ok.exchange;
  if (binding.reg_id != exchange.reg_id) return false;
  if (binding.contact == exchange.contact) return true;
  if (binding.emergency != exchange.emergency && exchange.purpose != Purpose::unknown) return false;
  return binding.reg_id != 0 || !lists_as_live(ok.sip, binding.contact);
}

void bind(const Message& ok, Duration expiry, Knowledge& known) {
  const Exchange& exchange = *ok.exchange;
  Registration& registration = *exchange.registration;
  const bool all = exchange.purpose == Purpose::unbind_all ||
                   (exchange.purpose == Purpose::unknown && expiry == Duration::zero());
  std::erase_if(registration.bindings, [&](const Registration::Binding& binding) {
    return all || is_replaced(binding, ok);
  });
  if (expiry > Duration::zero()) {
    keep_latest(registration.bindings,
                {exchange.reg_id, exchange.contact, exchange.emergency, ok.route.time + expiry},
                kMostBindings);
  }
  registration.outcome =
      registration.bindings.empty() ? Outcome::deregistered : Outcome::registered;
  const auto associated = ok.sip.list(Header::p_associated_uri);
  for (std::size_t i = 0; i < std::min(associated.size(), kMostAssociated); ++i) {
    known.users.note_identity(associated[i], ok.user);
  }
  // D.2. Being barred, the temporary identity is not among those that the 200 gives the UE.
  if (registration.mechanism != Security::giba || associated.empty()) return;
  const bool listed = std::any_of(associated.begin(), associated.end(), [&](std::string_view uri) {
    return sip::identity_in(uri) == registration.impu;
  });
  if (!listed) ok.user->temporary_identity = registration.impu;
}

void follow_200(const Message& ok, Knowledge& known) {
  Exchange& exchange = *ok.exchange;
  const Duration expiry = granted(ok.sip, exchange);
  const bool first = !exchange.accepted;
  exchange.accepted = true;
  ok.user->last_200 = ok.route.frame;
  if (first && exchange.lacks_response) exchange.registration->aka_verified = false;
  if (exchange.purpose != Purpose::fetch) {
    if (first) bind(ok, expiry, known);
    const bool ends_another = expiry == Duration::zero() && exchange.reg_id == 0 &&
                              exchange.registration->outcome == Outcome::registered;
    if ((first || ok.side == Side::to_ue) && !ends_another) known.story.registration(ok, expiry);
  }
  // The 200 that comes to the P-CSCF stands in for one that cannot be read.
  if (ok.side != Side::to_ue && (exchange.from_ue || ok.vias != 2)) return;
  const auto& set = exchange.carrier ? exchange.carrier : ok.set;
  const auto& concluded = exchange.concludes ? exchange.concludes : set;
  if (concluded && concluded->at_pcscf.state == SaState::temporary) {
    known.lifetimes.on_authenticated(*concluded, expiry, ok.route);
  } else if (set && expiry > Duration::zero() && exchange.purpose != Purpose::fetch) {
    known.lifetimes.on_refreshed(*set, expiry, ok.route);
  }
  if (exchange.registration->outcome == Outcome::deregistered) {
    end_sets_with_last_identity(*ok.user, ok.route, known);
  }
}

}  // namespace

void expire(Registration& registration, Time now) {
  std::erase_if(registration.bindings,
                [&](const Registration::Binding& binding) { return binding.expires < now; });
  if (registration.outcome == Outcome::registered && registration.bindings.empty()) {
    registration.outcome = Outcome::expired;
  }
}

void follow_outcome(const Message& response, Knowledge& known) {
  Exchange& exchange = *response.exchange;
  Registration& registration = *exchange.registration;
  const std::uint32_t status = response.sip.status();
  expire(registration, response.route.time);
  // A proxy may answer a failure further in by trying another server.
  const bool outermost = exchange.fewest_vias == 0 || response.vias <= exchange.fewest_vias;
  if (!outermost && !response.is_200() && !response.is_401()) return;
  exchange.finished = true;
  registration.status = status;
  if (response.is_200()) return follow_200(response, known);
  if (status == 401 || status == 407) {
    if (registration.outcome != Outcome::registered) registration.outcome = Outcome::incomplete;
    return;
  }
  // TS 33.203 6.1.1: a failure leaves an earlier registration as it is.
  if (registration.outcome != Outcome::registered) registration.outcome = Outcome::failed;
  if (response.side == Side::to_ue) known.story.registration(response, std::nullopt);
  if (exchange.concludes) known.lifetimes.on_failed(*exchange.concludes, response.route);
}

void follow_notify(const Message& notify, Knowledge& known) {
  if (!notify.user || sip::parse_parameterised(notify.sip.value(Header::event)).token != "reg") {
    return;
  }
  const auto info = regevent::parse_reginfo(notify.sip.body());
  if (!info || info->registrations.empty()) return;
  // A barred identity, such as one made from the IMSI, is not listed; it goes with all the others.
  const bool none_left = std::none_of(info->registrations.begin(), info->registrations.end(),
                                      [](const auto& each) { return each.active; });
  bool ended = false;
  for (const auto& weak : notify.user->registrations) {
    const auto registration = weak.lock();
    if (!registration) continue;
    expire(*registration, notify.route.time);
    bool gone = none_left && notify.user->registrations.size() == 1;
    for (const regevent::Registration& listed : info->registrations) {
      if (sip::address_of_record(listed.aor) == registration->impu) gone = !listed.active;
    }
    if (!gone || registration->outcome != Outcome::registered) continue;
    registration->bindings.clear();
    registration->outcome = Outcome::deregistered;
    known.story.deregistration(notify, registration->impu);
    ended = true;
  }
  if (ended) end_sets_with_last_identity(*notify.user, notify.route, known);
}

}  // namespace imsreg::check
