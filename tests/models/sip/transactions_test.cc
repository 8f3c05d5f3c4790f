#include <gtest/gtest.h>

#include "models/sip/core_stack.h"
#include "models/sip/dialog.h"
#include "models/sip/proxy.h"
#include "tests/models/sip/samples.h"
#include "tests/support/fake_host.h"

namespace imsreg::sip {
namespace {

using test::ip;
using test::kOptions;
using test::parsed;
using test::replaced;

class Transaction : public ::testing::Test {
 protected:
  void send(const Timers& timers, Duration patience = Duration::max()) {
    stack.send(
        new_request({"OPTIONS", "sip:peer", "<sip:a@h>;tag=1", "<sip:peer>", "id"}),
        {peer, &timers}, Random(1),
        [this](const Message* response) {
          finals.emplace_back(host.now(), response != nullptr ? response->status() : 0);
        },
        patience);
  }
  void answer(std::uint32_t status) {
    Draft response(parsed(host.sent.front().message));
    response.set_status(status);
    stack.receive(parsed(response.text()), peer);
  }
  Incoming receive(const std::string& text) { return stack.receive(parsed(text), peer); }
  std::vector<double> send_times() const {
    std::vector<double> times;
    times.reserve(host.sent.size());
    for (const auto& sent : host.sent) times.push_back(to_seconds(sent.at));
    return times;
  }

  using Finals = std::vector<std::pair<Time, std::uint32_t>>;
  const TimerTable table{};
  const net::Endpoint peer{ip("192.0.2.1"), 40000};
  test::FakeHost host;
  CoreStack stack{host, ip("192.0.2.9"), "proxy.example.org", table.core};
  Finals finals;
};

// RFC 3261 17.1.2.2 with table 7.7.1's two columns.
TEST_F(Transaction, TimersEAndFInTheCore) {
  send(table.core);
  host.run_until(1h);
  EXPECT_EQ(send_times(),
            (std::vector<double>{0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5}));
  EXPECT_EQ(finals, (Finals{{32s, 0}}));
  EXPECT_EQ(host.timers().size(), 0);
}

TEST_F(Transaction, TimersEAndFOnRadio) {
  send(table.radio);
  host.run_until(1h);
  EXPECT_EQ(send_times(), (std::vector<double>{0, 2, 6, 14, 30, 46, 62, 78, 94, 110, 126}));
  EXPECT_EQ(finals, (Finals{{128s, 0}}));
}

TEST_F(Transaction, AProvisionalResponseSlowsTimerEToT2) {
  send(table.core);
  answer(100);
  host.run_until(9s);
  EXPECT_EQ(send_times(), (std::vector<double>{0, 0.5, 4.5, 8.5}));
  EXPECT_TRUE(finals.empty());
}

TEST_F(Transaction, TimerKAbsorbsRepeatedResponses) {
  send(table.core);
  answer(200);
  host.run_until(5s - 1ns);
  answer(200);
  EXPECT_TRUE(host.drops.empty());
  host.run_until(5s);
  answer(200);
  EXPECT_EQ(host.drops, std::vector{DropReason::no_transaction});
  EXPECT_EQ(finals, (Finals{{0s, 200}}));
  EXPECT_EQ(host.sent.size(), 1);
}

TEST_F(Transaction, AResponseToAnotherMethodDoesNotMatch) {
  send(table.core);
  Draft response(parsed(replaced(host.sent.front().message, "1 OPTIONS", "1 CANCEL")));
  response.set_status(200);
  stack.receive(parsed(response.text()), peer);
  EXPECT_TRUE(finals.empty());
}

TEST_F(Transaction, PatienceEndsItBeforeTimerF) {
  send(table.core, 3s);
  host.run_until(1h);
  EXPECT_EQ(finals, (Finals{{3s, 0}}));
  EXPECT_EQ(host.sent.size(), 3);
}

TEST_F(Transaction, TimerJRepeatsTheResponse) {
  const Incoming request = receive(kOptions);
  EXPECT_FALSE(receive(kOptions));
  EXPECT_TRUE(host.sent.empty());
  request->respond(200);
  request->respond(500);
  host.run_until(32s - 1ns);
  EXPECT_FALSE(receive(kOptions));
  ASSERT_EQ(host.sent.size(), 2);
  EXPECT_EQ(host.sent[1].message, host.sent[0].message);
  host.run_until(32s);
  EXPECT_TRUE(receive(kOptions));
}

TEST_F(Transaction, AnAbandonedRequestLeavesNothing) {
  EXPECT_TRUE(receive(kOptions));
  EXPECT_EQ(stack.transactions().server.size(), 0);
}

TEST_F(Transaction, ARequestOutlivesARestartSilently) {
  const Incoming request = receive(kOptions);
  stack.restart();
  request->respond(200);
  EXPECT_TRUE(host.sent.empty());
}

// RFC 3261 18.2.2 and RFC 3581 4.
TEST_F(Transaction, ResponsesGoToSentByOrRport) {
  receive(kOptions)->respond(200);
  receive(replaced(kOptions, "z9hG4bKone", "z9hG4bKtwo;rport"))->respond(200);
  EXPECT_EQ(host.sent[0].datagram.destination.port, 5070);
  EXPECT_EQ(host.sent[1].datagram.destination, peer);
  const Message response = parsed(host.sent[1].message);
  EXPECT_EQ(response.first(Header::via),
            "SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bKtwo;rport=40000;received=192.0.2.1");
  EXPECT_EQ(response.list(Header::via).size(), 2);
  EXPECT_FALSE(tag_of(response.value(Header::to)).empty());
}

TEST_F(Transaction, AnIncompleteRequestGets400) {
  EXPECT_FALSE(receive(replaced(kOptions, "i: call\r\n", "")));
  EXPECT_EQ(host.sent.at(0).status, 400);
}

TEST_F(Transaction, AProxyCountsHopsAndChecksProxyRequire) {
  EXPECT_EQ(parsed(copy_to_forward(*receive(kOptions)).value().text()).value(Header::max_forwards),
            "4");
  EXPECT_FALSE(copy_to_forward(*receive(replaced(kOptions, "Forwards: 5", "Forwards: 0"))));
  stack.restart();
  EXPECT_FALSE(copy_to_forward(*receive(replaced(kOptions, "Require: a", "Proxy-Require: a")),
                               {"sec-agree"}));
  EXPECT_EQ(host.sent.at(0).status, 483);
  EXPECT_EQ(host.sent.at(1).status, 420);
  EXPECT_EQ(parsed(host.sent[1].message).value(Header::unsupported), "a");
}

TEST_F(Transaction, AProxyReturns503As500AndSilenceAs408) {
  const Incoming request = receive(kOptions);
  const Message busy = parsed(request->response(503).text());
  const Message returned = parsed(response_to_return(*request, &busy).text());
  EXPECT_EQ(returned.status(), 500);
  EXPECT_EQ(returned.list(Header::via).size(), 1);
  EXPECT_EQ(response_to_return(*request, nullptr).status(), 408);
}

TEST_F(Transaction, FailoverLeavesTimeForEveryChoice) {
  const Incoming request = receive(kOptions);
  EXPECT_EQ(failover_patience(*request, 0s, 8s, 1), 28s);
  EXPECT_EQ(failover_patience(*request, 0s, 8s, 2), 8s);
  EXPECT_EQ(failover_patience(*request, 0s, 8s, 7), 4s);
  EXPECT_EQ(failover_patience(*request, 40s, 8s, 1), 0s);
}

TEST(Dialog, TheRouteSetIsReversedForTheCaller) {
  const std::string routed = replaced(
      kOptions, "i: call", "i: call\r\nRecord-Route: <sip:p2;lr>, <sip:p1;lr>\r\nm: <sip:c>");
  Dialog callee = Dialog::accept(parsed(routed), "2");
  EXPECT_EQ(callee.next_hop(), "sip:p2;lr");
  const Message request = parsed(callee.request("NOTIFY").text());
  EXPECT_EQ(request.request_uri(), "sip:c");
  EXPECT_EQ(tag_of(request.value(Header::from)), "2");
  EXPECT_FALSE(callee.advance(parsed(replaced(routed, "7 OPTIONS", "6 OPTIONS"))));

  Draft ok(parsed(routed));
  ok.set_status(200);
  Dialog caller{.call_id = "call", .local = "<sip:alice@example.org>;tag=1"};
  caller.establish(parsed(ok.text()));
  EXPECT_EQ(caller.next_hop(), "sip:p1;lr");
  EXPECT_TRUE(caller.matches(request));
}

}  // namespace
}  // namespace imsreg::sip
