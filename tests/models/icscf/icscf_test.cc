#include "models/icscf/icscf.h"

#include <gtest/gtest.h>

#include "models/base/text.h"
#include "tests/models/diameter/far_end.h"

namespace imsreg::icscf {
namespace {

using namespace diameter;
using sip::Header;
using test::ip;
using test::Names;

const Uaa kFirst{kFirstRegistration};
const Uaa kServedByB{kSubsequentRegistration, "sip:b.home.test:5060"};

class IcscfTest : public testing::Test {
 protected:
  IcscfTest() {
    host.names = {{"pcscf.visited.test", ip("10.0.0.1")},
                  {"hss.home.test", ip("10.0.0.4")},
                  {"a.home.test", ip("10.0.1.1")},
                  {"b.home.test", ip("10.0.1.2")},
                  {"c.home.test", ip("10.0.1.3")}};
    icscf.start();
    open();
  }

  [[nodiscard]] StreamId stream() const { return static_cast<StreamId>(host.connected.size()); }
  void open() {
    icscf.on_stream_open(stream(), {});
    icscf.on_stream_data(stream(), test::capabilities("hss.home.test", 2001));
    host.sent.clear();
  }
  sip::Draft request(std::string_view protection = "no", std::string_view method = "REGISTER") {
    ++count;
    return sip::Draft(
        sip::Message::parse(
            cat(method, " sip:home.test SIP/2.0\r\n",
                "Via: SIP/2.0/UDP pcscf.visited.test;branch=z9hG4bK", count, "\r\n",
                "Max-Forwards: 69\r\nFrom: <sip:alice@home.test>;tag=1\r\n",
                "To: <sip:alice@HOME.test;user=ip>\r\nCall-ID: c\r\nCSeq: ", count, ' ', method,
                "\r\nContact: <sip:alice@192.0.2.1>;expires=600\r\nX-Odd:  kept \r\n",
                "Authorization: Digest username=\"a1@home.test\", integrity-protected=\"",
                protection, "\"\r\nP-Visited-Network-ID: \"visited.test\"\r\n\r\n"))
            .value());
  }
  void deliver(ByteView bytes, std::string_view from = "10.0.0.1") {
    icscf.on_datagram({{ip(from), 5060}, {ip("10.0.0.2"), 5060}, {}, to_bytes(bytes)});
  }
  void send(const sip::Draft& draft) { deliver(as_bytes(draft.text())); }
  [[nodiscard]] Uar uar() const { return test::content_of<Uar>(host.sent.back()); }
  void uaa(const Uaa& answer) {
    icscf.on_stream_data(stream(), test::cx_answer(host.sent.back(), answer));
  }
  [[nodiscard]] sip::Message last() const {
    return sip::Message::parse(host.sent.back().message).value();
  }
  void respond(std::uint32_t status) {
    sip::Draft response = sip::Draft::response(status, "REGISTER");
    for (const Header header :
         {Header::via, Header::from, Header::to, Header::call_id, Header::cseq}) {
      response.copy(last(), header);
    }
    deliver(as_bytes(response.text()), "10.0.1.1");
  }
  // The last message, as "UAR", "REGISTER 403" or "REGISTER to 10.0.1.1".
  [[nodiscard]] std::string latest() const {
    const auto& sent = host.sent.back();
    const std::string name = test::names_of(host).back();
    return name == "REGISTER" ? cat(name, " to ", sent.datagram.destination.address.text()) : name;
  }
  std::string outcome(const Uaa& answer) {
    send(request());
    uaa(answer);
    return latest();
  }

  test::FakeHost host;
  Config config{
      .host_name = "icscf.home.test",
      .domain = "home.test",
      .hss = "hss.home.test",
      .scscfs = {{"a.home.test", {1}}, {"b.home.test", {1, 2}}, {"c.home.test", {1, 2, 3, 4}}}};
  Icscf icscf{host, config, ip("10.0.0.2")};
  int count = 0;
};

TEST_F(IcscfTest, AsksTheHssAndProxiesToTheNamedServer) {
  sip::Draft draft = request();
  draft.add(Header::route, "<sip:icscf.home.test;lr>");
  send(draft);
  send(draft);
  ASSERT_EQ(test::names_of(host), Names{"UAR"}) << "a retransmission is absorbed";
  EXPECT_EQ(uar(), (Uar{"a1@home.test", "sip:alice@home.test", "visited.test"}));

  uaa(kServedByB);
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.2");
  const sip::Message forwarded = last();
  EXPECT_EQ(forwarded.request_uri(), "sip:b.home.test:5060");
  EXPECT_EQ(forwarded.list(Header::via).size(), 2U);
  EXPECT_EQ(forwarded.value(Header::max_forwards), "68");
  EXPECT_FALSE(forwarded.has(Header::route) || forwarded.has(Header::record_route));
  EXPECT_NE(forwarded.text().find("\r\nX-Odd:  kept \r\n"), std::string::npos);
  EXPECT_TRUE(host.steps.empty());

  respond(401);
  EXPECT_EQ(latest(), "REGISTER 401");
  EXPECT_EQ(host.sent.back().datagram.destination, (net::Endpoint{ip("10.0.0.1"), 5060}));
  EXPECT_EQ(last().list(Header::via).size(), 1U);
  host.run_for(32s);
  EXPECT_EQ(host.timers().size(), 0U);
}

TEST_F(IcscfTest, TheAuthorizationTypeFollowsTheExpiry) {
  const auto type = [&](std::string_view contact, std::string_view expires) {
    sip::Draft draft = request("yes");
    contact.empty() ? draft.remove(Header::contact) : draft.set(Header::contact, contact);
    if (!expires.empty()) draft.add(Header::expires, expires);
    send(draft);
    return static_cast<int>(uar().type);
  };
  EXPECT_EQ(type("<sip:a@h>", ""), 0);
  EXPECT_EQ(type("<sip:a@h>;expires=60", "0"), 0);
  EXPECT_EQ(type("<sip:a@h>;expires=0, <sip:b@h>;expires=60", ""), 0);
  EXPECT_EQ(type("", "0"), 0);
  EXPECT_EQ(type("<sip:a@h>;expires=0", "60"), 1);
  EXPECT_EQ(type("<sip:a@h>", "0"), 1);
  EXPECT_EQ(type("*", "0"), 1);
}

TEST_F(IcscfTest, DerivesWhatTheRegisterDoesNotSay) {
  sip::Draft draft = request();
  draft.remove(Header::authorization);
  draft.remove(Header::p_visited_network_id);
  send(draft);
  EXPECT_EQ(uar(), (Uar{"alice@home.test", "sip:alice@home.test", "home.test"}));
}

TEST_F(IcscfTest, SelectsByMandatoryThenOptionalCapabilitiesThenOrder) {
  EXPECT_EQ(outcome(kFirst), "REGISTER to 10.0.1.1");
  EXPECT_EQ(outcome({kFirstRegistration, "", {{2}}}), "REGISTER to 10.0.1.2");
  EXPECT_EQ(outcome({kFirstRegistration, "", {{1}, {2, 9}}}), "REGISTER to 10.0.1.2");
  EXPECT_EQ(outcome({kFirstRegistration, "", {{1}, {2, 3}}}), "REGISTER to 10.0.1.3");
  EXPECT_EQ(host.steps, Names(4, "scscf_selected"));
  EXPECT_EQ(outcome({kFirstRegistration, "", {{1, 9}}}), "REGISTER 600");
}

TEST_F(IcscfTest, ARefusalByTheHssIsA403) {
  for (const Result result : {kUserUnknown, kIdentitiesDontMatch, kIdentityNotRegistered,
                              kRoamingNotAllowed, kAuthorizationRejected}) {
    EXPECT_EQ(outcome({result}), "REGISTER 403") << result.code;
  }
}

TEST_F(IcscfTest, AnHssThatCannotAnswerIsA480) {
  EXPECT_EQ(outcome({kUnableToComply}), "REGISTER 480");
  send(request());
  host.run_until(5s - 1ns);
  EXPECT_EQ(latest(), "UAR");
  host.run_until(5s);
  EXPECT_EQ(latest(), "REGISTER 480");
  send(request());
  icscf.on_stream_closed(stream());
  EXPECT_EQ(latest(), "REGISTER 480");
}

TEST_F(IcscfTest, ReselectsAfterTheFailoverTimeout) {
  outcome(kServedByB);
  host.run_until(4s - 1ns);
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.2");
  host.run_until(4s);
  ASSERT_EQ(latest(), "UAR");
  EXPECT_EQ(uar().type, AuthorizationType{2});
  uaa({kSuccess, "", {{2}}});
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.3");
  EXPECT_EQ(last().list(Header::via).size(), 2U);
  EXPECT_EQ(host.steps, Names{"scscf_reselected"});
  host.run_for(10s);
  respond(401);
  EXPECT_EQ(latest(), "REGISTER 401") << "the last choice is given longer";
}

TEST_F(IcscfTest, ReselectsOn3xxAnd480UntilNoneIsLeft) {
  outcome(kFirst);
  respond(302);
  uaa({kSuccess});
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.2");
  respond(480);
  uaa({kSuccess});
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.3");
  respond(480);
  EXPECT_EQ(latest(), "REGISTER 504");
}

TEST_F(IcscfTest, ReselectionEndsWhenNoOtherIsCapable) {
  outcome({kSubsequentRegistration, "sip:c.home.test"});
  respond(480);
  uaa({kSuccess, "", {{4}}});
  EXPECT_EQ(latest(), "REGISTER 504");
}

TEST_F(IcscfTest, ANameThatLeadsNowhereCountsAsAFailure) {
  EXPECT_EQ(outcome({kSubsequentRegistration, "sip:gone.home.test"}), "UAR");
  uaa({kSuccess, "sip:gone.home.test"});
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.1");
}

TEST_F(IcscfTest, OtherFailuresGoBackWithoutReselection) {
  for (const std::uint32_t status : {403, 423, 500, 503}) {
    outcome(kFirst);
    respond(status);
    EXPECT_EQ(last().status(), status == 503 ? 500 : status);
  }
}

// Seven eighths of the P-CSCF's Timer F.
TEST_F(IcscfTest, AProtectedRegisterGets504InsteadOfAnotherServer) {
  send(request("yes"));
  uaa(kServedByB);
  host.run_until(28s - 1ns);
  EXPECT_EQ(latest(), "REGISTER to 10.0.1.2");
  host.run_until(28s);
  EXPECT_EQ(latest(), "REGISTER 504");
}

TEST_F(IcscfTest, AProtectedRegisterIsReselectedIfSoConfiguredButNeverADeregistration) {
  config.reselect_protected = true;
  send(request("yes"));
  uaa(kServedByB);
  respond(480);
  EXPECT_EQ(latest(), "UAR");

  sip::Draft leaving = request("yes");
  leaving.set(Header::contact, "<sip:a@h>;expires=0");
  send(leaving);
  uaa(kServedByB);
  respond(480);
  EXPECT_EQ(latest(), "REGISTER 504");
}

TEST_F(IcscfTest, RejectsWithoutAskingTheHss) {
  deliver(as_bytes(request().text()), "192.0.2.1");
  sip::Draft foreign = request();
  foreign.set_request_uri("sip:other.test");
  send(foreign);
  sip::Draft looping = request();
  looping.set(Header::max_forwards, "0");
  send(looping);
  deliver(as_bytes(request("no", "MESSAGE").text()), "192.0.2.1");
  EXPECT_EQ(test::names_of(host),
            (Names{"REGISTER 403", "REGISTER 404", "REGISTER 483", "MESSAGE 403"}));
}

TEST_F(IcscfTest, ARestartForgetsEveryRequest) {
  outcome(kFirst);
  send(request());
  icscf.restart();
  EXPECT_EQ(host.timers().size(), 0U);
  open();
  EXPECT_EQ(outcome(kFirst), "REGISTER to 10.0.1.1");
}

TEST_F(IcscfTest, SurvivesDamagedMessages) {
  Random random(1);
  for (int i = 0; i < 2000; ++i) {
    deliver(test::mutated(as_bytes(request().text()), random));
    if (!host.sent.empty() && latest() == "UAR") {
      const Bytes answer = test::cx_answer(host.sent.back(), kServedByB);
      icscf.on_stream_data(stream(), i % 3 == 0 ? test::mutated(answer, random) : answer);
    }
    host.run_for(300ms);
    if (i % 10 != 0) continue;
    icscf.on_stream_closed(stream());
    send(request());
    open();
  }
  host.run_for(2min);
  EXPECT_EQ(host.timers().size(), 0U);
  icscf.restart();
  open();
  EXPECT_EQ(outcome(kFirst), "REGISTER to 10.0.1.1");
}

}  // namespace
}  // namespace imsreg::icscf
