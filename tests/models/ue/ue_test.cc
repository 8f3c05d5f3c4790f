#include "models/ue/ue.h"

#include <gtest/gtest.h>

#include "models/aka/digest.h"
#include "models/base/text.h"
#include "models/ipsec/sec_agree.h"
#include "models/sip/dialog.h"
#include "models/stun/stun.h"
#include "tests/support/corpus.h"
#include "tests/support/fake_host.h"

// The UE against a scripted P-CSCF, for what our own network would never send. The scenarios cover
// the rest. The card and the challenge are TS 35.208's test set 1.
namespace imsreg::ue {
namespace {

using sip::Header;
using test::hex;
using test::ip;
using Headers = std::vector<std::pair<Header, std::string>>;

const aka::Secret kSecret{hex<16>("465b5ce8b199b49faa5f0a2ee238a6bc"),
                          hex<16>("cd63cb71954a9f4e48a5994e37a02baf")};
const aka::Nonce kNonce{hex<16>("23553cbe9637a89d218ae64dae47bf35"),
                        hex<16>("55f328b43577b9b94a9ffac354dfafb3")};
constexpr ipsec::Ports kPorts{6101, 6100, 1001, 1002};

class Phone : public ::testing::Test {
 protected:
  Phone() {
    host.names = {{"p1", pcscf}, {"p2", ip("192.0.2.2")}};
    ue.start();
    host.run_until(0s);
  }

  sip::Message last() const { return sip::Message::parse(host.sent.back().message).value(); }
  sip::Params credentials() {
    authorization = last().value(Header::authorization);
    return sip::parse_digest(authorization).value();
  }
  ipsec::Ports offer() const {
    return ipsec::parse_mechanisms(last().joined(Header::security_client)).at(0).ports;
  }
  void deliver(ByteView payload, bool protect) {
    ue.on_datagram(
        protect
            ? sas->protect({sas->local_client(), sas->remote_server(), net::IpProtocol::udp,
                            to_bytes(payload)})
            : net::Datagram{
                  {pcscf, sip::kPort}, {own, sip::kPort}, net::IpProtocol::udp, to_bytes(payload)});
  }
  std::string response(std::uint32_t status, const Headers& headers) const {
    sip::Draft draft(last());
    draft.set_status(status);
    for (const auto& [header, value] : headers) draft.set(header, value);
    return draft.text();
  }
  void answer(std::uint32_t status, const Headers& headers = {}) {
    deliver(as_bytes(response(status, headers)), host.sent.back().sa != 0);
  }
  Headers challenge(const aka::Nonce& nonce = kNonce) const {
    return {{Header::www_authenticate, cat(R"(Digest realm="r", algorithm=AKAv1-MD5, nonce=")",
                                           aka::encode_nonce(nonce), '"')},
            {Header::security_server,
             ipsec::write_security_server(config.algorithms, ipsec::Mode::trans, kPorts)}};
  }
  void challenge_validly() {
    sas = std::make_unique<ipsec::SaSet>(ipsec::SaParameters{
        pcscf, own, kPorts, offer(), config.algorithms[0], ipsec::Mode::trans,
        hex<16>("b40ba9a3c58b2a05bbf0d987b21bf8cb"), hex<16>("f769bcd751044604127672711c6d3441")});
    answer(401, challenge());
  }
  void register_alice() {
    challenge_validly();
    answer(200);
  }
  // Runs until the UE next sends, and returns how long that took.
  Duration wait_for_next(Duration limit = 2h) {
    const std::size_t sent = host.sent.size();
    const Time from = host.now();
    while (host.sent.size() == sent && host.now() - from < limit) host.run_for(100ms);
    return host.sent.size() == sent ? Duration::max() : host.sent[sent].at - from;
  }

  test::FakeHost host;
  const net::Address own = ip("198.51.100.1");
  const net::Address pcscf = ip("192.0.2.1");
  Config config{.domain = "example.com",
                .pcscfs = {"p1", "p2"},
                .subscribe = false,
                .algorithms = {ipsec::Suite()}};
  Ue ue{host,
        config,
        {.impi = "alice",
         .identities = {"sip:alice@example.com"},
         .address = own,
         .usim = aka::Usim(kSecret, 0xff9bb4d0b500)}};
  std::unique_ptr<ipsec::SaSet> sas;
  std::string authorization;
};

// The response is that of an independent implementation (a Rust port of SIPp) for these inputs.
TEST_F(Phone, AnswersAChallengeOverTheTemporarySet) {
  const sip::Message first = last();
  challenge_validly();
  EXPECT_EQ(host.sent.back().sa, 1);
  EXPECT_EQ(credentials().get("response"), "c967d9c99f26c4da203ee73f572b5364");
  EXPECT_EQ(last().value(Header::call_id), first.value(Header::call_id));
  EXPECT_EQ(last().value(Header::security_client), first.value(Header::security_client));
  EXPECT_EQ(last().value(Header::security_verify), challenge()[1].second);
}

// TS 34.229-1 9.1.
TEST_F(Phone, AnswersTwoInvalidChallengesButNotAThird) {
  const aka::Nonce forged{kNonce.rand, {}};
  for (const char* cseq : {"2 REGISTER", "3 REGISTER"}) {
    const ipsec::Ports before = offer();
    answer(401, challenge(forged));
    EXPECT_EQ(last().value(Header::cseq), cseq);
    EXPECT_EQ(credentials().find("response"), "");
    EXPECT_FALSE(credentials().has("auts"));
    EXPECT_NE(offer().spi_c, before.spi_c);
    EXPECT_NE(offer().port_c, before.port_c);
    EXPECT_TRUE(host.sa_changes.empty());
  }
  answer(401, challenge(forged));
  EXPECT_EQ(host.sent.size(), 3);
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::failed});
}

TEST_F(Phone, RegistersAfterTwoInvalidChallenges) {
  answer(401, challenge({kNonce.rand, {}}));
  answer(401, challenge({kNonce.rand, {}}));
  register_alice();
  EXPECT_TRUE(ue.registered());
}

TEST_F(Phone, AbortsIfANatShowsButUdpEncapsulationDoesNot) {
  Headers headers = challenge();
  headers.emplace_back(Header::via, cat(last().value(Header::via), ";received=203.0.113.1"));
  answer(401, headers);
  EXPECT_EQ(host.sent.size(), 1);
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::failed});
}

TEST_F(Phone, TakesNo200InClear) {
  challenge_validly();
  deliver(as_bytes(response(200, {})), false);
  EXPECT_EQ(host.drops, std::vector{DropReason::unprotected});
  EXPECT_FALSE(ue.registered());
}

TEST_F(Phone, IsNotRegisteredByA200WithoutAuthentication) {
  answer(200);
  EXPECT_FALSE(ue.registered());
}

TEST_F(Phone, TakesRequestsOnlyOverAnEstablishedSet) {
  sip::Draft options = sip::new_request({"OPTIONS", "sip:a", "<sip:s>;tag=1", "<sip:a>", "id"});
  options.add(Header::via, "SIP/2.0/UDP 192.0.2.1:6100;branch=z9hG4bK1");
  challenge_validly();
  deliver(as_bytes(options.text()), true);
  answer(200);
  deliver(as_bytes(options.text()), false);
  EXPECT_EQ(host.drops, (std::vector{DropReason::wrong_sa, DropReason::unprotected}));
  deliver(as_bytes(options.text()), true);
  EXPECT_EQ(last().status(), 200);
}

TEST_F(Phone, StartsAgainWithANewCallIdIfSecurityServerIsMissing) {
  const std::string call_id(last().value(Header::call_id));
  answer(401, {challenge().front()});
  EXPECT_NE(last().value(Header::call_id), call_id);
  EXPECT_EQ(credentials().find("nonce"), "");
}

// RFC 5626 4.4 and RFC 6223 4.2.2.
TEST_F(Phone, FollowsTheFlowTimerOfEach200) {
  challenge_validly();
  answer(200, {{Header::flow_timer, "10"}});
  const Duration wait = wait_for_next();
  EXPECT_TRUE(wait >= 8s && wait <= 10s);
  ue.reregister({});
  answer(200);
  EXPECT_EQ(wait_for_next(1h), Duration::max());
}

// RFC 5626 4.5 and appendix A, with every flow down.
TEST_F(Phone, BacksOffExponentiallyUpToTheLimit) {
  for (const Duration window : {60s, 120s, 240s, 480s, 960s, 1800s, 1800s}) {
    answer(500);
    const Duration wait = wait_for_next();
    EXPECT_GE(wait, window / 2);
    EXPECT_LE(wait, window);
  }
}

TEST_F(Phone, WaitsForRetryAfter) {
  answer(503, {{Header::retry_after, "200"}});
  EXPECT_EQ(wait_for_next(), 200s);
}

// The first STUN request is never answered, so the flow fails within 70 s and calls for a back-off
// of at most 120 s.
TEST_F(Phone, AFlowThatFailsMeanwhileDoesNotCutRetryAfterShort) {
  config.keepalive = KeepaliveMethod::stun;
  register_alice();
  ue.reregister({});
  answer(503, {{Header::retry_after, "500"}});
  host.run_for(100s);
  ASSERT_EQ(host.flows.back(), FlowState::failed);
  EXPECT_EQ(wait_for_next(), 400s);
}

TEST_F(Phone, WaitsForRetryAfterInTheAnswerToItsChallengeResponse) {
  challenge_validly();
  answer(503, {{Header::retry_after, "7"}});
  EXPECT_EQ(wait_for_next(), 7s);
}

// A proxy has made it of a 503.
TEST_F(Phone, WaitsForRetryAfterInA500ToARefresh) {
  register_alice();
  ue.reregister({});
  answer(500, {{Header::retry_after, "7"}});
  EXPECT_EQ(wait_for_next(), 7s);
}

TEST_F(Phone, EndlessInvitationsToRetryAtOnceEndInTheBackOff) {
  for (std::size_t answered = 0; answered < host.sent.size() && answered < 100; ++answered) {
    answer(503, {{Header::retry_after, "0"}});
  }
  EXPECT_GT(host.sent.size(), 1);
  EXPECT_LT(host.sent.size(), 10);
  EXPECT_GE(wait_for_next(), 30s);
}

TEST_F(Phone, MovesToAnotherPcscfOn305) {
  answer(305);
  EXPECT_EQ(host.sent.back().datagram.destination.address, ip("192.0.2.2"));
}

TEST_F(Phone, StopsWhereSecAgreeIsUnsupported) {
  answer(420, {{Header::unsupported, "sec-agree"}});
  EXPECT_EQ(wait_for_next(), Duration::max());
}

TEST_F(Phone, StartsAfreshWhenARefreshIsRefused) {
  register_alice();
  ue.reregister({});
  EXPECT_EQ(credentials().get("response"), "c967d9c99f26c4da203ee73f572b5364");
  answer(408);
  EXPECT_EQ(host.sent.back().sa, 0);
  EXPECT_EQ(credentials().find("nonce"), "");
}

TEST_F(Phone, FailsWhenTheTemporarySetExpires) {
  config.timers.reg_await_auth = 10s;
  challenge_validly();
  host.run_until(10s - 1ns);
  EXPECT_TRUE(host.registrations.empty());
  host.run_until(10s);
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::failed});
}

// RFC 5389 7.2.1.
TEST_F(Phone, AnUnansweredStunRequestFailsTheFlowAfterSevenTransmissions) {
  config.keepalive = KeepaliveMethod::stun;
  register_alice();
  wait_for_next();
  const Time first = host.sent.back().at;
  host.run_until(first + 39500ms - 1ns);
  std::vector<double> times;
  for (const auto& sent : host.sent) {
    if (sent.method == "Binding") times.push_back(to_seconds(sent.at - first));
  }
  EXPECT_EQ(times, (std::vector<double>{0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5}));
  EXPECT_TRUE(ue.registered());
  host.run_for(1ns);
  EXPECT_EQ(host.flows, (std::vector{FlowState::up, FlowState::failed}));
  EXPECT_FALSE(ue.registered());
}

TEST_F(Phone, AChangedMappedAddressFailsTheFlow) {
  config.keepalive = KeepaliveMethod::stun;
  register_alice();
  for (const net::Address& mapped : {own, ip("203.0.113.1")}) {
    EXPECT_TRUE(ue.registered());
    wait_for_next();
    const auto request = stun::parse(as_bytes(host.sent.back().message)).value();
    ue.on_datagram(
        sas->protect({sas->local_server(), sas->remote_client(), net::IpProtocol::udp,
                      stun::answer(request, {mapped, sas->remote_client().port}).value()}));
  }
  EXPECT_EQ(host.flows, (std::vector{FlowState::up, FlowState::failed}));
  EXPECT_EQ(last().method(), "REGISTER");
}

}  // namespace
}  // namespace imsreg::ue
