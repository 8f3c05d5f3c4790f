#include "models/base/text.h"
#include "tests/models/scscf/fixture.h"

namespace imsreg::scscf {
namespace {

using diameter::DeregistrationReason;
using diameter::Rtr;
using regevent::ContactEvent;

const Names kAccepted{"SUBSCRIBE 200", "NOTIFY"};
constexpr const char* kPcscf = "sip:pcscf.visited.test";
constexpr const char* kRecordRoute = "<sip:rr@pcscf.visited.test;lr>";

class RegEvent : public ScscfTest {
 protected:
  RegEvent() { authenticate(); }

  sip::Draft subscription(std::string_view asserted, std::string_view call_id,
                          std::string_view expires = "600000") {
    sip::Draft draft = request("SUBSCRIBE", kAlice, cat('<', kAlice, '>'), call_id, 1);
    const bool from_proxy = asserted.find("pcscf") != std::string_view::npos;
    if (!from_proxy) draft.add(Header::record_route, kRecordRoute);
    draft.add(Header::contact, cat('<', from_proxy ? asserted : ue.contact, '>'));
    draft.add(Header::p_asserted_identity, cat('<', asserted, '>'));
    draft.add(Header::event, "reg");
    if (!expires.empty()) draft.add(Header::expires, expires);
    return draft;
  }
  void subscribe(std::string_view asserted, std::string_view call_id,
                 std::string_view expires = "600000") {
    ASSERT_EQ(send(subscription(asserted, call_id, expires)), kAccepted);
    local_ = message("SUBSCRIBE").value(Header::to);
    respond("NOTIFY", 200);
  }
  // The P-CSCF first, which makes the order of the NOTIFYs mean something.
  void subscribe_both() {
    subscribe(kPcscf, "pcscf");
    subscribe(kAlice, "ue");
  }
  Names resubscribe(std::uint32_t cseq, std::string_view expires) {
    sip::Draft draft = request("SUBSCRIBE", "sip:scscf.home.test:5060", local_, "ue", cseq);
    draft.add(Header::event, "reg");
    draft.add(Header::expires, expires);
    return send(draft);
  }

  [[nodiscard]] regevent::RegInfo info(std::size_t back = 0) const {
    return regevent::parse_reginfo(message("NOTIFY", back).body()).value();
  }
  [[nodiscard]] regevent::Contact contact(std::size_t back = 0) const {
    return info(back).registrations.at(0).contacts.at(0);
  }
  // "CALL-ID SUBSCRIPTION-STATE".
  [[nodiscard]] std::string state(std::size_t back = 0) const {
    const sip::Message notify = message("NOTIFY", back);
    return cat(notify.value(Header::call_id), ' ', notify.value(Header::subscription_state));
  }
  void expect_ended_by(ContactEvent event) {
    EXPECT_EQ(state(1), "ue terminated;reason=noresource");
    EXPECT_EQ(state(0), "pcscf terminated;reason=noresource");
    ASSERT_EQ(info().registrations.size(), 2U);
    for (const regevent::Registration& registration : info().registrations) {
      EXPECT_FALSE(registration.active || registration.contacts.at(0).active);
      EXPECT_EQ(registration.contacts.at(0).event, event);
    }
    EXPECT_FALSE(scscf.probe(kImpi));
    wait(64s);
    EXPECT_EQ(host.timers().size(), 0U);
  }
  void register_work() {
    ue.impu = kWork;
    send_register("yes");
    send_saa();
  }

 private:
  std::string local_;
};

TEST_F(RegEvent, TheUeGetsTheFullStateAfterThe200) {
  wait(10s);
  subscribe(kTel, "ue", "700000");
  const sip::Message ok = message("SUBSCRIBE");
  EXPECT_EQ(ok.value(Header::expires), "600000");
  EXPECT_EQ(ok.value(Header::record_route), kRecordRoute);
  EXPECT_EQ(ok.value(Header::contact), "<sip:scscf.home.test:5060>");

  const sip::Message notify = message("NOTIFY");
  EXPECT_EQ(latest("NOTIFY").datagram.destination.text(), "10.0.0.1:5060");
  EXPECT_EQ(notify.request_uri(), kContact);
  EXPECT_EQ(notify.value(Header::route), kRecordRoute);
  EXPECT_EQ(notify.value(Header::from), ok.value(Header::to));
  EXPECT_EQ(notify.value(Header::to), ok.value(Header::from));
  EXPECT_EQ(notify.value(Header::event), "reg");
  EXPECT_EQ(notify.value(Header::content_type), "application/reginfo+xml");
  EXPECT_EQ(state(), "ue active;expires=600000");

  const regevent::RegInfo first = info();
  EXPECT_EQ(first.version, 0U);
  ASSERT_EQ(first.registrations.size(), 2U) << "the barred identity is left out";
  const auto& alice = first.registrations[0];
  const auto& tel = first.registrations[1];
  EXPECT_EQ(alice.aor, kAlice);
  EXPECT_EQ(tel.aor, kTel);
  EXPECT_TRUE(alice.active);
  EXPECT_EQ(contact(),
            (regevent::Contact{contact().id, kContact, true, ContactEvent::registered, 590}));
  EXPECT_EQ(tel.contacts.at(0).event, ContactEvent::created);
  EXPECT_NE(alice.id, tel.id);
  EXPECT_NE(alice.contacts.at(0).id, tel.contacts.at(0).id);
}

TEST_F(RegEvent, OnlyTheUserAndAProxyOnItsPathMaySubscribe) {
  EXPECT_EQ(send(subscription(kPcscf, "a")), kAccepted);
  EXPECT_EQ(message("NOTIFY").request_uri(), kPcscf);
  for (const char* stranger : {"sip:pcscf2.visited.test", "sip:bob@home.test", kTemporary, "x:y"}) {
    EXPECT_EQ(send(subscription(stranger, "b")), Names{"SUBSCRIBE 403"}) << stranger;
  }
}

TEST_F(RegEvent, RefusesWhatItCannotServe) {
  const auto to = [&](std::string_view uri) {
    sip::Draft draft = subscription(kAlice, "ue");
    draft.set_request_uri(uri);
    return send(draft);
  };
  const auto with = [&](Header header, std::string_view value) {
    sip::Draft draft = subscription(kAlice, "ue");
    draft.set(header, value);
    return send(draft);
  };
  EXPECT_EQ(to(kWork), Names{"SUBSCRIBE 480"});
  EXPECT_EQ(to(kTemporary), Names{"SUBSCRIBE 403"});
  EXPECT_EQ(with(Header::event, "presence"), Names{"SUBSCRIBE 489"});
  EXPECT_EQ(message("SUBSCRIBE").value(Header::allow_events), "reg");
  EXPECT_EQ(with(Header::accept, "text/plain"), Names{"SUBSCRIBE 406"});
  EXPECT_EQ(with(Header::contact, ""), Names{"SUBSCRIBE 400"});
  EXPECT_EQ(with(Header::to, "<sip:alice@home.test>;tag=gone"), Names{"SUBSCRIBE 481"});
  EXPECT_EQ(with(Header::accept, "text/plain, application/reginfo+xml"), kAccepted);
}

TEST_F(RegEvent, ASubscriptionIsRefreshedAndExpires) {
  subscribe(kAlice, "ue", "");
  EXPECT_EQ(state(), "ue active;expires=3761");
  wait(50s);
  EXPECT_EQ(resubscribe(5, "100"), kAccepted);
  EXPECT_EQ(info().version, 1U);
  respond("NOTIFY", 200);
  EXPECT_EQ(resubscribe(4, "500"), Names{"SUBSCRIBE 500"});
  EXPECT_EQ(wait(100s - 1ns), Names{});
  EXPECT_EQ(wait(1ns), Names{"NOTIFY"});
  EXPECT_EQ(state(), "ue terminated;reason=timeout");
  EXPECT_EQ(resubscribe(6, "100"), Names{"SUBSCRIBE 481"});
}

TEST_F(RegEvent, AnExpiryOfZeroUnsubscribesOrPolls) {
  subscribe(kAlice, "ue");
  EXPECT_EQ(send(subscription(kAlice, "poll", "0")), kAccepted);
  EXPECT_EQ(state(), "poll terminated;reason=timeout");
  EXPECT_TRUE(contact().active);
  EXPECT_EQ(resubscribe(2, "0"), kAccepted);
  EXPECT_EQ(state(), "ue terminated;reason=timeout");
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 200"});
}

TEST_F(RegEvent, ARefreshIsNotifiedAfterIts200AndToTheUeFirst) {
  subscribe_both();
  const std::string id = contact().id;
  wait(100s);
  EXPECT_EQ(send_register("yes"), (Names{"REGISTER 200", "NOTIFY", "NOTIFY"}));
  EXPECT_EQ(state(1), "ue active;expires=599900");
  EXPECT_EQ(state(0), "pcscf active;expires=599900");
  EXPECT_EQ(contact(), (regevent::Contact{id, kContact, true, ContactEvent::refreshed, 600}));
  sip::Draft fetch = register_request("yes");
  fetch.remove(Header::contact);
  EXPECT_EQ(send(fetch), Names{"REGISTER 200"});
}

TEST_F(RegEvent, DeregistrationEndsTheSubscriptions) {
  subscribe_both();
  EXPECT_EQ(send_register("yes", 0), (Names{"SAR", "REGISTER 200", "NOTIFY", "NOTIFY"}));
  expect_ended_by(ContactEvent::unregistered);
}

TEST_F(RegEvent, ExpiryEndsTheSubscriptions) {
  subscribe_both();
  EXPECT_EQ(wait(600s), (Names{"SAR", "NOTIFY", "NOTIFY"}));
  expect_ended_by(ContactEvent::expired);
}

TEST_F(RegEvent, ASubscriptionCoversEverySetAndLastsUntilTheLastGoes) {
  subscribe(kAlice, "ue");
  register_work();
  EXPECT_EQ(info().registrations.size(), 3U);
  ue.impu = kAlice;
  send_register("yes", 0);
  EXPECT_EQ(state(), "ue active;expires=600000");
  EXPECT_FALSE(info().registrations.at(0).active);
  EXPECT_EQ(resubscribe(2, "600"), kAccepted);
  ASSERT_EQ(info().registrations.size(), 1U) << "what has ended is reported once";
  EXPECT_EQ(info().registrations[0].aor, kWork);
}

TEST_F(RegEvent, AReplacedContactTakesItsSubscriptionsWithIt) {
  subscribe_both();
  become(kOtherContact);
  EXPECT_EQ(authenticate(), (Names{"REGISTER 200", "NOTIFY", "NOTIFY"}));
  EXPECT_EQ(state(1), "ue terminated;reason=noresource");
  EXPECT_EQ(state(0), "pcscf active;expires=600000");
  const auto contacts = info().registrations.at(0).contacts;
  ASSERT_EQ(contacts.size(), 2U);
  EXPECT_EQ(contacts[0],
            (regevent::Contact{contacts[0].id, kContact, false, ContactEvent::rejected}));
  EXPECT_TRUE(contacts[1].active);

  ue.path = "<sip:pcscf2.visited.test;lr>";
  EXPECT_EQ(authenticate(), (Names{"REGISTER 200", "NOTIFY"}));
  EXPECT_EQ(state(), "pcscf terminated;reason=noresource");
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 200"});
}

TEST_F(RegEvent, ASubscriberThatStartsAgainHasOneSubscription) {
  subscribe_both();
  subscribe(kAlice, "ue-2");
  subscribe(kPcscf, "pcscf-2");
  EXPECT_EQ(send_register("yes"), (Names{"REGISTER 200", "NOTIFY", "NOTIFY"}));
  EXPECT_EQ(state(1), "ue-2 active;expires=600000");
  EXPECT_EQ(state(0), "pcscf-2 active;expires=600000");
}

TEST_F(RegEvent, UsersThatShareAnIdentityKeepTheirOwnSubscriptions) {
  subscribe_both();
  ue = {.impi = "tablet@home.test", .contact = kOtherContact, .call_id = "tablet"};
  EXPECT_EQ(authenticate(), Names{"REGISTER 200"});
  subscribe(kAlice, "tablet");
  EXPECT_EQ(contact().uri, kOtherContact);
  subscribe(kPcscf, "pcscf-tablet");
  EXPECT_EQ(contact().uri, kOtherContact);
  scscf.deregister(kImpi, false);
  EXPECT_EQ(sent(), (Names{"SAR", "NOTIFY", "NOTIFY"}));
  EXPECT_TRUE(is_registered());
}

TEST_F(RegEvent, ARefusedNotifyEndsTheSubscriptionButNotTheBinding) {
  send(subscription(kAlice, "ue"));
  respond("NOTIFY", 481);
  EXPECT_EQ(host.subscriptions.back(), SubscriptionState::terminated);
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 200"});
}

TEST_F(RegEvent, AnUnansweredNotifyEndsTheSubscriptionAtTimerF) {
  send(subscription(kAlice, "ue"));
  wait(32s - 1ns);
  EXPECT_EQ(host.subscriptions.back(), SubscriptionState::active);
  wait(1ns);
  EXPECT_EQ(host.subscriptions.back(), SubscriptionState::terminated);
}

TEST_F(RegEvent, TheFailureOfAnOvertakenNotifyDoesNotCount) {
  send(subscription(kAlice, "ue"));
  send_register("yes");
  respond("NOTIFY", 200);
  respond("NOTIFY", 500, 1);
  EXPECT_EQ(host.subscriptions, std::vector{SubscriptionState::active});
}

TEST_F(RegEvent, ASubscriberThatCannotBeReachedIsDropped) {
  sip::Draft draft = subscription(kAlice, "ue");
  draft.set(Header::record_route, "<sip:nowhere.test;lr>");
  EXPECT_EQ(send(draft), Names{"SUBSCRIBE 200"});
  EXPECT_EQ(host.subscriptions.back(), SubscriptionState::terminated);
}

TEST_F(RegEvent, NetworkReauthenticationShortensAndThenChallenges) {
  subscribe(kAlice, "ue");
  EXPECT_FALSE(scscf.reauthenticate("bob@home.test"));
  ASSERT_TRUE(scscf.reauthenticate(kImpi));
  EXPECT_EQ(sent(), Names{"NOTIFY"});
  EXPECT_EQ(contact(),
            (regevent::Contact{contact().id, kContact, true, ContactEvent::shortened, 60}));
  EXPECT_EQ(authenticate("yes"), (Names{"REGISTER 200", "NOTIFY"}));
  EXPECT_EQ(contact().event, ContactEvent::refreshed);
  EXPECT_EQ(send_register("yes"), (Names{"REGISTER 200", "NOTIFY"})) << "only once";
}

TEST_F(RegEvent, AShortenedRegistrationRunsOutAndIsNeverLengthened) {
  scscf.reauthenticate(kImpi);
  wait(30s);
  scscf.reauthenticate(kImpi);
  EXPECT_EQ(wait(30s - 1ns), Names{});
  EXPECT_EQ(wait(1ns), Names{"SAR"});
}

TEST_F(RegEvent, NetworkDeregistrationSaysWhetherTheUeMayReturn) {
  for (const bool may_return : {true, false}) {
    subscribe_both();
    ASSERT_TRUE(scscf.deregister(kImpi, may_return));
    EXPECT_EQ(sent(), (Names{"SAR", "NOTIFY", "NOTIFY"}));
    EXPECT_EQ(sar_type(), 8);
    expect_ended_by(may_return ? ContactEvent::deactivated : ContactEvent::rejected);
    EXPECT_FALSE(scscf.deregister(kImpi, may_return));
    authenticate();
  }
}

TEST_F(RegEvent, AnRtrDeregistersWithoutASar) {
  for (const std::uint32_t reason : {0, 2}) {
    subscribe_both();
    EXPECT_EQ(send_cx(test::cx_request(Rtr{kImpi, {}, DeregistrationReason{reason}})),
              (Names{"NOTIFY", "NOTIFY", "RTA 2001"}));
    expect_ended_by(reason == 0 ? ContactEvent::rejected : ContactEvent::deactivated);
    authenticate();
  }
}

TEST_F(RegEvent, AnRtrForANewServerRemovesTheNamedSetsSilently) {
  subscribe_both();
  register_work();
  const DeregistrationReason moved{1};
  EXPECT_EQ(send_cx(test::cx_request(Rtr{kImpi, {kTel}, moved})), Names{"RTA 2001"});
  EXPECT_FALSE(is_registered(kAlice));
  EXPECT_TRUE(is_registered(kWork));
  EXPECT_EQ(send_cx(test::cx_request(Rtr{kImpi, {kWork}, moved})), Names{"RTA 2001"});
  EXPECT_EQ(resubscribe(2, "600"), Names{"SUBSCRIBE 481"});
}

TEST_F(RegEvent, OtherRtrsChangeNothing) {
  EXPECT_EQ(send_cx(test::cx_request(Rtr{"bob@home.test"})), Names{"RTA 5001"});
  EXPECT_EQ(send_cx(test::cx_request(Rtr{kImpi, {}, DeregistrationReason{3}})), Names{"RTA 2001"});
  EXPECT_EQ(send_cx(test::cx_request(Rtr{kImpi, {}, DeregistrationReason{4}})), Names{"RTA 5012"});
  EXPECT_EQ(send_cx(test::cx_request(diameter::Uar{})), Names{"UAA 3001"});
  EXPECT_TRUE(is_registered());
}

TEST_F(RegEvent, SurvivesDamagedMessagesAndFreesEverything) {
  Random random(1);
  const auto damage = [&](const sip::Draft& draft) {
    deliver(test::mutated(as_bytes(draft.text()), random));
  };
  for (int round = 0; round < 300; ++round) {
    become(round % 3 == 0 ? kContact : kOtherContact, round % 4);
    damage(register_request("no"));
    send_register("no");
    send_maa();
    damage(register_request("yes"));
    send_register("yes");
    send_saa();
    damage(subscription(kAlice, "ue"));
    damage(subscription(kPcscf, "pcscf"));
    damage(register_request("yes", round % 5 == 0 ? 0 : 60));
    if (round % 7 == 0) scscf.reauthenticate(kImpi);
    scscf.probe(kImpi);
    if (round % 10 == 0) {
      send_cx(test::mutated(test::cx_request(Rtr{kImpi, {kAlice}}), random));
      scscf.on_stream_closed(stream());
      send_register("no");
      open_cx();
    }
    wait(20s);
  }
  wait(2h);
  EXPECT_EQ(host.timers().size(), 0U);
  EXPECT_FALSE(is_registered());
  for (const auto& one : host.sent) {
    if (one.stream == StreamId::none) {
      ASSERT_TRUE(sip::Message::parse(one.message)) << one.message;
    }
  }
}

}  // namespace
}  // namespace imsreg::scscf
