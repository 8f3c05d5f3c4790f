#include "models/scscf/notifier.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/host/timer_names.h"
#include "models/scscf/bearer_check.h"
#include "models/scscf/registration_state.h"
#include "models/scscf/sender.h"

namespace imsreg::scscf {
namespace {

using sip::Header;
using sip::identity_in;

constexpr Duration kDefaultExpires = 3761s;  // RFC 3680 4.4.
constexpr std::string_view kTimedOut = "terminated;reason=timeout";

Cause unanchored(Watcher watcher) {
  return {"RFC 6665 4.2.2", watcher == Watcher::ue
                                ? "the contact that the UE subscribed from is no longer registered"
                                : "the P-CSCF that subscribed is no longer on any binding's Path"};
}

std::uint64_t host_digest(std::string_view name_addr) {
  std::string host(sip::uri_parts_of(name_addr).at.host);
  std::transform(host.begin(), host.end(), host.begin(), to_lower);
  return host.empty() ? 0 : digest_of(host);
}

bool is_anchored(const User& user, Watcher watcher, std::uint64_t anchor) {
  return user.any_binding([&](const Binding& binding) {
    if (watcher == Watcher::ue) return binding.address == anchor;
    const auto hops = sip::split(binding.path, ',');
    return std::any_of(hops.begin(), hops.end(),
                       [&](std::string_view hop) { return host_digest(hop) == anchor; });
  });
}

// Behind a NAT a UE registers its private address and subscribes from its public one (K.2.1.2.3).
// The port is the same in both, and tells its flows apart.
const Binding& binding_behind(const sip::Message& request, const ImplicitSet& set) {
  const auto port_of = [](std::string_view uri) {
    return sip::parse_uri(uri).value_or(sip::Uri{}).at.port;
  };
  const auto port = port_of(sip::uri_of(request.first(Header::contact)));
  const auto found = std::find_if(set.bindings.rbegin(), set.bindings.rend(),
                                  [&](const Binding& one) { return port_of(one.uri()) == port; });
  return found != set.bindings.rend() ? *found : set.bindings.back();
}

// A P-CSCF subscribes once for each of a user's flows, and says in From which.
std::string_view flow_of(std::string_view from) {
  return sip::uri_parts_of(from).params.get("flow");
}

struct Subscriber {
  Watcher watcher;
  std::uint64_t anchor;
  bool is_certain;  // That this is the user meant, should several share the identity.
};

// RFC 6665 4.2.1.3: the user itself and the proxies on its Path may subscribe.
std::optional<Subscriber> authorise(const sip::Message& request, User& user) {
  for (const std::string_view asserted : request.list(Header::p_asserted_identity)) {
    if (const std::string impu = identity_in(asserted); user.may_use(impu)) {
      const std::uint64_t contact = digest_of(identity_in(request.first(Header::contact)));
      if (is_anchored(user, Watcher::ue, contact)) return Subscriber{Watcher::ue, contact, true};
      return Subscriber{Watcher::ue, binding_behind(request, *user.find_set(impu)).address, false};
    }
    if (const auto host = host_digest(asserted);
        host != 0 && is_anchored(user, Watcher::pcscf, host)) {
      const bool is_first =
          std::none_of(user.subscriptions.begin(), user.subscriptions.end(),
                       [&](const Subscription& other) { return other.anchor == host; });
      return Subscriber{Watcher::pcscf, host, is_first};
    }
  }
  return std::nullopt;
}

// RFC 3680 4.5.
bool accepts_reginfo(const sip::Message& request) {
  const auto types = request.list(Header::accept);
  return !request.has(Header::accept) ||
         std::any_of(types.begin(), types.end(), [](std::string_view value) {
           const std::string_view type = sip::parse_parameterised(value).token;
           return iequals(type, regevent::kContentType) || iequals(type, "application/*") ||
                  type == "*/*";
         });
}

template <typename Predicate>
Subscription* find_subscription(User& user, const Predicate& matches) {
  const auto found = std::find_if(user.subscriptions.begin(), user.subscriptions.end(), matches);
  return found == user.subscriptions.end() ? nullptr : &*found;
}

std::string active_state(const Subscription& subscription, Time now) {
  return cat("active;expires=", whole_seconds(subscription.expiry.deadline() - now));
}

}  // namespace

// RFC 6665 4.2.1.1.
void Notifier::on_subscribe(sip::Request& request) {
  const sip::Message& message = request.message();
  if (sip::parse_parameterised(message.value(Header::event)).token != "reg") {
    sip::Draft response = request.response(489);
    response.add(Header::allow_events, "reg");
    request.reject(response, {"RFC 6665 4.2.1.1", "the only event package here is reg"});
  } else if (!accepts_reginfo(message)) {
    request.reject(406, {"RFC 3680 4.5", "the subscriber does not accept reginfo documents"});
  } else if (sip::is_in_dialog(message)) {
    resubscribe(request);
  } else if (sip::uri_of(message.first(Header::contact)).empty()) {
    request.reject(400, {"RFC 3261 8.1.1.8", "a request that starts a dialog needs a Contact"});
  } else {
    subscribe(request);
  }
}

void Notifier::subscribe(sip::Request& request) {
  const sip::Message& message = request.message();
  const std::string resource = sip::address_of_record(message.request_uri());
  bool is_registered = false;
  User* user = nullptr;
  std::optional<Subscriber> subscriber;
  context_.users.by_identity.find(resource, [&](User& candidate) {
    is_registered = is_registered || candidate.find_set(resource) != nullptr;
    if (!may_have_sent(context_.config, candidate, message)) return false;
    const auto found = candidate.may_use(resource) ? authorise(message, candidate) : std::nullopt;
    if (found) {
      user = &candidate;
      subscriber = found;
    }
    return found && found->is_certain;
  });
  if (!is_registered) {
    request.reject(480, {"RFC 3261 21.4.18", "the identity is not registered here"});
    return;
  }
  if (!subscriber) {
    request.reject(403, {"RFC 6665 4.2.1.3",
                         "only the user and its P-CSCF may subscribe, to an unbarred identity"});
    return;
  }
  if (subscriber->watcher == Watcher::ue && is_from_another_address(*user, message)) {
    request.reject(403, kFromAnotherAddress);
    return;
  }

  // A subscriber that starts again has lost its earlier dialog. A mere poll has not.
  const bool is_poll = sip::parse_seconds(message.value(Header::expires)) == 0s;
  const std::string to = identity_in(message.value(Header::to));
  for (Subscription& earlier : user->subscriptions) {
    if (!is_poll && earlier.anchor == subscriber->anchor &&
        identity_in(earlier.dialog.local) == to &&
        flow_of(earlier.dialog.remote) == flow_of(message.value(Header::from))) {
      end(earlier, {"RFC 6665 4.2.2", "the subscriber has subscribed anew"});
    }
  }
  sweep(*user);

  auto& all = user->subscriptions;
  const auto place = std::partition_point(all.begin(), all.end(), [&](const Subscription& other) {
    return other.watcher <= subscriber->watcher;
  });
  Subscription& added =
      *all.insert(place, Subscription{.watcher = subscriber->watcher,
                                      .anchor = subscriber->anchor,
                                      .event = message.value(Header::event),
                                      .dialog = sip::Dialog::accept(message, request.local_tag())});
  context_.users.by_subscription.add(added.dialog.call_id, *user);
  accept(request, *user, added,
         {"RFC 3680 4.6", added.watcher == Watcher::ue
                              ? "a user may watch its own registration"
                              : "the P-CSCF is on the user's Path, so it may watch the user"});
}

// RFC 6665 4.2.1.4.
void Notifier::resubscribe(sip::Request& request) {
  const sip::Message& message = request.message();
  Subscription* subscription = nullptr;
  User* user = context_.users.by_subscription.find(message.value(Header::call_id), [&](User& one) {
    subscription =
        find_subscription(one, [&](const auto& known) { return known.dialog.matches(message); });
    return subscription != nullptr;
  });
  if (subscription == nullptr) {
    request.reject(481, {"RFC 3261 12.2.2", "there is no such subscription"});
  } else if (subscription->watcher == Watcher::ue && is_from_another_address(*user, message)) {
    // The dialog is released, which for a subscription is done by a last NOTIFY.
    request.reject(403, kFromAnotherAddress);
    end(*subscription, kFromAnotherAddress);
    notify(*user, *subscription, "terminated;reason=rejected");
    sweep(*user);
  } else if (!subscription->dialog.advance(message)) {
    request.reject(500, {"RFC 3261 12.2.2", "a later SUBSCRIBE has overtaken this one"});
  } else {
    accept(request, *user, *subscription,
           {"RFC 6665 4.2.1.4", "the subscriber has refreshed its subscription"});
  }
}

// RFC 6665 4.2.1.2: a NOTIFY follows every 200.
void Notifier::accept(sip::Request& request, User& user, Subscription& subscription,
                      const Cause& cause) {
  const sip::Message& message = request.message();
  const auto granted = std::chrono::floor<std::chrono::seconds>(
      std::min(sip::parse_seconds(message.value(Header::expires)).value_or(kDefaultExpires),
               context_.config.max_subscription_expires));
  sip::Draft response = request.response(200);
  response.copy(message, Header::record_route);
  response.add(Header::contact, '<', context_.uri, '>');
  response.add(Header::expires, granted.count());
  request.respond(response);

  Host& host = context_.host;
  if (granted == 0s) {
    end(subscription, {"RFC 6665 4.2.1.4", "the subscriber has asked for an expiry of zero"});
    notify(user, subscription, kTimedOut);
  } else {
    subscription.expiry.start(
        host,
        timer_names::kSubscriptionAtNotifier.about(
            subscription.watcher == Watcher::ue ? "the UE's" : "the P-CSCF's"),
        granted, [this, &user] { expire(user); });
    host.report(SubscriptionChanged{SubscriptionState::active, host.now() + granted, cause});
    notify(user, subscription, active_state(subscription, host.now()));
  }
  sweep(user);
}

void Notifier::expire(User& user) {
  for (Subscription& subscription : user.subscriptions) {
    if (subscription.expiry.running()) continue;
    end(subscription, {"RFC 6665 4.2.1.4", "the subscription was not refreshed in time"});
    notify(user, subscription, kTimedOut);
  }
  sweep(user);
}

// RFC 3680 4.7.2.
void Notifier::notify_all(User& user) {
  for (Subscription& subscription : user.subscriptions) {
    if (is_anchored(user, subscription.watcher, subscription.anchor)) {
      notify(user, subscription, active_state(subscription, context_.host.now()));
    } else {
      end(subscription, unanchored(subscription.watcher));
      notify(user, subscription, "terminated;reason=noresource");
    }
  }
  sweep(user);
}

void Notifier::drop_unanchored(User& user) {
  for (Subscription& one : user.subscriptions) {
    if (!is_anchored(user, one.watcher, one.anchor)) end(one, unanchored(one.watcher));
  }
  sweep(user);
}

// RFC 6665 4.2.2.
void Notifier::notify(User& user, Subscription& subscription, std::string_view state) {
  sip::Dialog& dialog = subscription.dialog;
  const auto hop = context_.sip.hop_to(dialog.next_hop());
  if (!hop) {
    if (subscription.expiry.running()) {
      end(subscription, {"RFC 6665 4.2.2", "there is no way to send the subscriber a NOTIFY"});
    }
    return;
  }
  sip::Draft request = dialog.request("NOTIFY");
  request.add(Header::contact, '<', context_.uri, '>');
  request.add(Header::event, subscription.event);
  request.add(Header::subscription_state, state);
  request.set_body(regevent::kContentType, regevent::write_reginfo(registration_state(
                                               user, subscription.version++, context_.host.now())));
  context_.sip.send(request, *hop, user.next_random(),
                    [this, call_id = dialog.call_id, local = dialog.local,
                     cseq = dialog.local_cseq](const sip::Message* response) {
                      if (response == nullptr || !response->is_success()) {
                        on_notify_failed(call_id, local, cseq);
                      }
                    });
}

// Only the latest NOTIFY counts. It has the full state, and an earlier one that it has overtaken
// earns a 500.
void Notifier::on_notify_failed(std::string_view call_id, std::string_view local,
                                std::uint32_t cseq) {
  Subscription* subscription = nullptr;
  User* user = context_.users.by_subscription.find(call_id, [&](User& one) {
    subscription = find_subscription(one, [&](const Subscription& known) {
      return known.dialog.local == local && known.dialog.local_cseq == cseq;
    });
    return subscription != nullptr;
  });
  if (subscription == nullptr) return;
  end(*subscription, {"RFC 6665 4.2.2", "a NOTIFY was refused or never answered"});
  sweep(*user);
}

void Notifier::end(Subscription& subscription, const Cause& cause) {
  subscription.expiry.stop();
  context_.host.report(SubscriptionChanged{SubscriptionState::terminated, {}, cause});
}

void Notifier::sweep(User& user) {
  const auto has_ended = [](const Subscription& one) { return !one.expiry.running(); };
  for (const Subscription& one : user.subscriptions) {
    if (has_ended(one)) context_.users.by_subscription.remove(one.dialog.call_id, user);
  }
  std::erase_if(user.subscriptions, has_ended);
}

}  // namespace imsreg::scscf
