#include "models/regevent/subscriber.h"

#include <gtest/gtest.h>

#include "models/base/text.h"
#include "models/sip/core_stack.h"
#include "tests/support/fake_host.h"

namespace imsreg::regevent {
namespace {

using sip::Header;

class Subscription : public ::testing::Test {
 protected:
  Subscription() { subscriber->subscribe(); }

  const sip::Message& last() const { return requests.back(); }
  void answer(std::uint32_t status, Header header, std::string_view value) {
    sip::Draft response(last());
    response.set_status(status);
    response.set(Header::to, "<sip:alice@h>;tag=n");
    response.set(header, value);
    const auto message = sip::Message::parse(response.text()).value();
    std::exchange(on_final, nullptr)(&message);
  }
  std::optional<RegInfo> notify(std::uint32_t cseq, std::string_view state,
                                const std::string& body) {
    sip::Draft draft =
        sip::new_request({"NOTIFY", "sip:ue", "<sip:alice@h>;tag=n", last().value(Header::from),
                          last().value(Header::call_id), cseq});
    draft.add(Header::via, cat("SIP/2.0/UDP h;branch=z9hG4bK", ++branches));
    draft.add(Header::event, "reg");
    draft.add(Header::subscription_state, state);
    draft.set_body(kContentType, body);
    const auto request = stack.receive(sip::Message::parse(draft.text()).value(), {});
    EXPECT_TRUE(subscriber->matches(request->message()));
    return subscriber->on_notify(*request);
  }

  test::FakeHost host;
  const sip::Timers timers = sip::TimerTable().core;
  sip::CoreStack stack{host, {}, "ue", timers};
  std::vector<sip::Message> requests;
  sip::ClientTransactions::OnFinal on_final;
  int branches = 0;
  std::shared_ptr<Subscriber> subscriber = std::make_shared<Subscriber>(
      host, Subscriber::Target{"sip:alice@h", "sip:alice@h", "<sip:p;lr>", "5.1.1.3"}, Random(1),
      [this](const sip::Draft& request, std::string_view, Random,
             sip::ClientTransactions::OnFinal done) {
        requests.push_back(sip::Message::parse(request.text()).value());
        on_final = std::move(done);
      });
};

// The three grants of TS 34.229-1 8.2.
TEST(RefreshDelay, Is600SecondsEarlyOrHalfway) {
  EXPECT_EQ(refresh_delay(120s), 60s);
  EXPECT_EQ(refresh_delay(1200s), 600s);
  EXPECT_EQ(refresh_delay(1800s), 1200s);
}

TEST_F(Subscription, RefreshesInItsDialog) {
  EXPECT_EQ(last().value(Header::expires), "600000");
  answer(200, Header::expires, "3600");
  host.run_until(3000s - 1ns);
  EXPECT_EQ(requests.size(), 1);
  host.run_until(3000s);
  EXPECT_EQ(last().value(Header::cseq), "2 SUBSCRIBE");
  EXPECT_EQ(sip::tag_of(last().value(Header::to)), "n");
}

// TS 34.229-1 10.1.
TEST_F(Subscription, WaitsForRetryAfterAndUsesANewCallId) {
  answer(503, Header::retry_after, "30");
  host.run_until(30s - 1ns);
  EXPECT_EQ(requests.size(), 1);
  host.run_until(30s);
  ASSERT_EQ(requests.size(), 2);
  EXPECT_NE(last().value(Header::call_id), requests[0].value(Header::call_id));
}

TEST_F(Subscription, A481ToARefreshStartsANewOne) {
  answer(200, Header::expires, "100");
  host.run_until(50s);
  answer(481, Header::expires, "0");
  EXPECT_EQ(last().value(Header::cseq), "1 SUBSCRIBE");
  EXPECT_FALSE(subscriber->ended());
}

TEST_F(Subscription, AnotherFailedRefreshLeavesItTheRestOfItsTime) {
  answer(200, Header::expires, "100");
  host.run_until(50s);
  answer(500, Header::expires, "0");
  host.run_until(100s - 1ns);
  EXPECT_FALSE(subscriber->ended());
  host.run_until(100s);
  EXPECT_TRUE(subscriber->ended());
}

TEST_F(Subscription, ANotifyMayComeBeforeThe200) {
  EXPECT_TRUE(notify(1, "active;expires=100", write_reginfo({})));
  EXPECT_EQ(host.sent.at(0).status, 200);
  EXPECT_EQ(host.subscriptions, std::vector{SubscriptionState::active});
}

TEST_F(Subscription, StaleOrBrokenNotifiesChangeNothing) {
  answer(200, Header::expires, "100");
  EXPECT_TRUE(notify(5, "active", write_reginfo({.version = 3})));
  EXPECT_FALSE(notify(4, "active", write_reginfo({.version = 4})));
  EXPECT_FALSE(notify(6, "active", write_reginfo({.version = 2})));
  EXPECT_FALSE(notify(7, "active", "<reginfo"));
  EXPECT_EQ(host.sent.at(1).status, 500);
  EXPECT_EQ(host.sent.at(2).status, 200);
  EXPECT_EQ(host.sent.at(3).status, 400);
  EXPECT_TRUE(notify(8, "terminated;reason=noresource", write_reginfo({.version = 4})));
  EXPECT_TRUE(subscriber->ended());
}

}  // namespace
}  // namespace imsreg::regevent
