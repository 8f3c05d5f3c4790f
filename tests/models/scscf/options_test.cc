#include "tests/models/scscf/fixture.h"

namespace imsreg::scscf {
namespace {

using Options = ScscfTest;

TEST_F(Options, APingIsAnsweredOnlyForARegisteredIdentity) {
  EXPECT_FALSE(is_registered());
  authenticate();
  EXPECT_TRUE(is_registered());
  EXPECT_EQ(message("OPTIONS").value(Header::allow), "REGISTER, SUBSCRIBE, OPTIONS");
  EXPECT_FALSE(is_registered("sip:bob@home.test"));
  EXPECT_EQ(send(request("OPTIONS", "sip:scscf.home.test", "<sip:s>", "c", 1)),
            Names{"OPTIONS 403"});
}

TEST_F(Options, NothingElseIsAnsweredByTheScscfItself) {
  authenticate();
  const auto to_it = [&](std::string_view method) {
    return send(request(method, "sip:scscf.home.test", "<sip:s>", "c", 1));
  };
  EXPECT_EQ(to_it("MESSAGE"), Names{"MESSAGE 405"});
  EXPECT_TRUE(message("MESSAGE").lists(Header::allow, "REGISTER"));
  EXPECT_EQ(to_it("DANCE"), Names{"DANCE 501"});
  EXPECT_EQ(to_it("ACK"), Names{});
}

TEST_F(Options, AProbeFollowsThePathToTheContact) {
  EXPECT_FALSE(scscf.probe(kImpi));
  ue.impu = kTemporary;
  authenticate();
  ASSERT_TRUE(scscf.probe(kImpi));
  EXPECT_EQ(latest("OPTIONS").datagram.destination.text(), "10.0.0.1:5060");
  const sip::Message probe = message("OPTIONS");
  EXPECT_EQ(probe.request_uri(), kContact);
  EXPECT_EQ(probe.value(Header::route), kPath);
  EXPECT_EQ(probe.value(Header::p_called_party_id), "<sip:alice@home.test>");
  respond("OPTIONS", 200);
  EXPECT_EQ(host.steps.back(), "probe_answered");
  scscf.probe(kImpi);
  EXPECT_NE(message("OPTIONS").value(Header::call_id), probe.value(Header::call_id));
}

TEST_F(Options, AFailedProbeLeavesTheBinding) {
  authenticate();
  scscf.probe(kImpi);
  respond("OPTIONS", 480);
  EXPECT_EQ(std::exchange(host.steps, {}).back(), "probe_failed");
  scscf.probe(kImpi);
  wait(32s - 1ns);
  EXPECT_EQ(host.steps, Names{});
  wait(1ns);
  EXPECT_EQ(host.steps.back(), "probe_failed");
  EXPECT_TRUE(is_registered());
}

// RFC 5626 7.
TEST_F(Options, A430RemovesThatBindingAloneAndTheNextFlowIsTried) {
  become(kContact, 1);
  authenticate();
  become(kOtherContact, 2);
  authenticate();
  scscf.probe(kImpi);
  EXPECT_EQ(sent(), Names{"OPTIONS"});
  EXPECT_EQ(respond("OPTIONS", 430), Names{"OPTIONS"});
  EXPECT_EQ(host.steps.back(), "binding_removed");
  EXPECT_EQ(message("OPTIONS").request_uri(), kContact);
  EXPECT_EQ(respond("OPTIONS", 430), Names{"SAR"});
  EXPECT_FALSE(is_registered());
}

TEST_F(Options, AnAnswerFromTheUeEndsTheSearch) {
  become(kContact, 1);
  authenticate();
  become(kOtherContact, 2);
  authenticate();
  scscf.probe(kImpi);
  sent();
  EXPECT_EQ(respond("OPTIONS", 486), Names{});
  EXPECT_EQ(scscf.routes(kImpi).size(), 2);
}

TEST_F(Options, ALate430SparesANewerFlow) {
  authenticate();
  scscf.probe(kImpi);
  sent();
  ue.path = "<sip:new@pcscf.visited.test;lr;ob>";
  authenticate();
  respond("OPTIONS", 430);
  EXPECT_TRUE(is_registered());
}

}  // namespace
}  // namespace imsreg::scscf
