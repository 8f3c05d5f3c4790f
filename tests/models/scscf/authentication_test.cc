#include "models/base/text.h"
#include "tests/models/scscf/fixture.h"

namespace imsreg::scscf {
namespace {

using Authentication = ScscfTest;
using diameter::Maa;
using diameter::Mar;

const Names kFailedAndReleased{"SAR", "REGISTER 403"};
const std::string kAuts = "response=\"\", auts=\"" + to_base64(Bytes(14, 0xa7)) + '"';

TEST_F(Authentication, AnUnprotectedRegisterIsChallenged) {
  challenge();
  EXPECT_EQ(test::content_of<Mar>(latest("MAR")),
            (Mar{kImpi, kAlice, "sip:scscf.home.test:5060", {"Digest-AKAv1-MD5"}}));
  EXPECT_EQ(field(Header::www_authenticate),
            cat("Digest realm=\"home.test\", nonce=\"", std::string(43, 'A'),
                "=\", algorithm=AKAv1-MD5, qop=\"auth\", ik=\"", std::string(32, '1'), "\", ck=\"",
                std::string(32, 'c'), '"'));
  EXPECT_EQ(field(Header::supported), "outbound");
  EXPECT_EQ(host.steps, Names{"challenged"});
  EXPECT_FALSE(is_registered());
}

TEST_F(Authentication, QopAndOutboundAreOfferedOnlyWhereTheyApply) {
  config.qop = false;
  ue.path = "<sip:pcscf.visited.test;lr>, <sip:other.test;lr;ob>";
  challenge();
  EXPECT_EQ(field(Header::www_authenticate).find("qop"), std::string::npos);
  EXPECT_EQ(field(Header::supported), "");
  EXPECT_EQ(send_register("yes"), kFailedAndReleased) << "a qop that was not offered";
  challenge();
  compute_answer(xres, "");
  EXPECT_EQ(send_register("yes"), Names{"SAR"});
  EXPECT_EQ(sar_type(), 1);
}

TEST_F(Authentication, WithoutAuthorizationThePrivateIdentityIsDerived) {
  sip::Draft draft = register_request("no");
  draft.remove(Header::authorization);
  ASSERT_EQ(send(draft), Names{"MAR"});
  EXPECT_EQ(test::content_of<Mar>(latest("MAR")).user_name, "alice@home.test");
}

TEST_F(Authentication, TheRightResponseRegisters) {
  EXPECT_EQ(authenticate(), kOk);
  EXPECT_EQ(sar(), (diameter::Sar{kImpi, kAlice, "sip:scscf.home.test:5060",
                                  diameter::AssignmentType{1}, false}));
  EXPECT_EQ(host.steps, (Names{"challenged", "authenticated"}));
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::registered});
  EXPECT_EQ(wait(599s), Names{}) << "reg-await-auth has stopped";
}

TEST_F(Authentication, ARetransmissionSpendsNoSecondVector) {
  const sip::Draft first = register_request("no");
  send(first);
  EXPECT_EQ(send(first), Names{});
  send_maa();
  EXPECT_EQ(send(first), Names{"REGISTER 401"});
  EXPECT_EQ(latest("REGISTER").message, latest("REGISTER", 1).message);
}

TEST_F(Authentication, AWrongResponseGets403AndClearsTheName) {
  challenge();
  compute_answer(ByteView(xres).first(4));  // As far as a zero byte.
  EXPECT_EQ(send_register("yes"), kFailedAndReleased);
  EXPECT_EQ(sar_type(), 9);
  EXPECT_EQ(field(Header::www_authenticate), "");
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::failed});
  compute_answer(xres);
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 500"}) << "a vector serves one try";
}

// Challenging it again would never end, since the UE finds nothing wrong with the challenges.
TEST_F(Authentication, AnAnswerWithAMadeUpNonceIsAWrongResponse) {
  for (const char* nonce : {"x", ""}) {
    challenge();
    ue.nonce = nonce;
    compute_answer(xres);
    EXPECT_EQ(send_register("yes"), kFailedAndReleased);
  }
  config.reauthenticate = 0s;
  authenticate();
  ue.nonce = "x";
  challenge("yes");
  ue.nonce = "x";
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 403"});
  EXPECT_TRUE(is_registered());
}

TEST_F(Authentication, TheAlgorithmHasToBeAkav1Md5) {
  challenge();
  ue.answer.replace(ue.answer.find("AKAv1-MD5"), 9, "MD5");
  EXPECT_EQ(send_register("yes"), kFailedAndReleased);
}

TEST_F(Authentication, AnotherCallIdGets403AndLeavesTheChallengeRunning) {
  challenge();
  ue.call_id = "call-2";
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 403"});
  ue.call_id = "call-1";
  EXPECT_EQ(send_register("yes"), Names{"SAR"});
  EXPECT_EQ(send_saa(), kOk);
}

TEST_F(Authentication, TheRightResponseWithoutProtectionIsOnlyChallengedAgain) {
  challenge();
  EXPECT_EQ(send_register("no"), Names{"MAR"});
}

TEST_F(Authentication, AnEmptyResponseIsAFailure) {
  for (const char* protection : {"no", "yes"}) {
    challenge();
    ue.answer = "response=\"\"";
    EXPECT_EQ(send_register(protection), kFailedAndReleased);
    EXPECT_EQ(sar_type(), 9);
  }
}

TEST_F(Authentication, AutsGoesToTheHssWithTheStoredRand) {
  challenge();
  std::uint8_t rand = 0;
  for (const char* protection : {"no", "yes"}) {
    ue.answer = kAuts;
    ASSERT_EQ(send_register(protection), Names{"MAR"});
    Bytes expected(16, rand++);
    append(expected, Bytes(14, 0xa7));
    EXPECT_EQ(test::content_of<Mar>(latest("MAR")).data.authorization, expected);
    EXPECT_EQ(send_maa(), Names{"REGISTER 401"});
  }
  send_register("yes");
  EXPECT_EQ(send_saa(), kOk);
}

TEST_F(Authentication, AnAutsThatIsMalformedOrRefusedIsAFailure) {
  challenge();
  ue.answer = "auts=\"AAAA\"";
  EXPECT_EQ(send_register("no"), kFailedAndReleased);
  challenge();
  ue.answer = kAuts;
  send_register("no");
  EXPECT_EQ(send_cx(test::cx_answer(latest("MAR"), Maa{diameter::kUnableToComply})),
            kFailedAndReleased);
}

TEST_F(Authentication, AnAutsForNoRunningChallengeIsNeverTakenForARefresh) {
  authenticate();
  ue.answer = kAuts;
  ASSERT_EQ(send_register("yes"), Names{"MAR"});
  EXPECT_EQ(test::content_of<Mar>(latest("MAR")).data.authorization, Bytes{});
}

TEST_F(Authentication, AnAnswerJustBeforeRegAwaitAuthCounts) {
  challenge();
  EXPECT_EQ(wait(240s - 1ns), Names{});
  send_register("yes");
  EXPECT_EQ(send_saa(), kOk);
}

TEST_F(Authentication, RegAwaitAuthEndsTheChallenge) {
  challenge();
  EXPECT_EQ(wait(240s), Names{"SAR"});
  EXPECT_EQ(sar_type(), 10);
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::failed});
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 500"});
  wait(32s);
  EXPECT_EQ(host.timers().size(), 0U);
}

TEST_F(Authentication, ANewChallengeReplacesTheOldOne) {
  challenge();
  const Ue first = ue;
  wait(200s);
  challenge();
  EXPECT_EQ(wait(240s - 1ns), Names{});
  ue.nonce = first.nonce;
  ue.answer = first.answer;
  EXPECT_EQ(send_register("yes"), kFailedAndReleased) << "the answer to the old one";
}

TEST_F(Authentication, NoFailureEndsAnExistingRegistration) {
  authenticate();
  challenge();
  compute_answer(Bytes{1});
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 403"});
  challenge();
  EXPECT_EQ(wait(241s), Names{});
  EXPECT_TRUE(is_registered());
  EXPECT_EQ(host.registrations, std::vector{RegistrationState::registered});
}

TEST_F(Authentication, ARefreshIsChallengedFromTheAgeThatPolicySets) {
  config.reauthenticate = 300s;
  authenticate();
  wait(300s - 1ns);
  EXPECT_EQ(send_register("yes"), kOk);
  wait(1ns);
  EXPECT_EQ(authenticate("yes"), kOk);
  EXPECT_EQ(sar_type(), 2);
  EXPECT_TRUE(sar().user_data_available);
  EXPECT_EQ(field(Header::contact), cat('<', kContact, ">;expires=600"));
  EXPECT_EQ(send_register("yes"), kOk) << "the age counts from the latest authentication";
}

TEST_F(Authentication, AlwaysChallengesEveryRefreshButNoDeregistration) {
  config.reauthenticate = 0s;
  authenticate();
  EXPECT_EQ(authenticate("yes"), kOk);
  EXPECT_EQ(send_register("yes", 0), (Names{"SAR", "REGISTER 200"}));
}

TEST_F(Authentication, AfterALost401AStaleNonceIsANewRegister) {
  authenticate();
  const Ue before = ue;
  const auto lose_a_challenge = [&](std::string_view protection) {
    challenge(protection);
    ue.nonce = before.nonce;
    ue.answer = before.answer;
  };
  lose_a_challenge("no");
  ue.call_id = "call-2";
  lose_a_challenge("yes");
  EXPECT_EQ(send_register("yes", 0), (Names{"SAR", "REGISTER 200"}));
  EXPECT_EQ(sar_type(), 5);
}

TEST_F(Authentication, AnUnprotectedDeregistrationNeedsAnAnswer) {
  authenticate();
  EXPECT_EQ(send_register("no", 0), Names{"MAR"});
  send_maa();
  EXPECT_TRUE(is_registered());
  EXPECT_EQ(send_register("yes", 0), (Names{"SAR", "REGISTER 200"}));
  EXPECT_FALSE(is_registered());
}

TEST_F(Authentication, AfterARestartAProtectedRegisterGets500) {
  authenticate();
  challenge();
  scscf.restart();
  EXPECT_EQ(host.timers().size(), 0U);
  open_cx();
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 500"});
  EXPECT_FALSE(is_registered());
  EXPECT_EQ(authenticate(), kOk);
}

TEST_F(Authentication, WithoutAVectorThereIsNoChallenge) {
  const auto outcome = [&](const Maa& maa) {
    send_register("no");
    return send_cx(test::cx_answer(latest("MAR"), maa));
  };
  EXPECT_EQ(outcome({diameter::kUserUnknown}), Names{"REGISTER 403"});
  EXPECT_EQ(outcome({diameter::kUnableToComply}), Names{"REGISTER 500"});
  EXPECT_EQ(outcome({diameter::kSuccess, "", "", {"Digest-AKAv1-MD5", Bytes(31), xres}}),
            Names{"REGISTER 500"});
  send_register("no");
  EXPECT_EQ(wait(5s - 1ns), Names{});
  EXPECT_EQ(wait(1ns), Names{"REGISTER 504"});
}

}  // namespace
}  // namespace imsreg::scscf
