#include "models/base/text.h"
#include "tests/models/scscf/fixture.h"

namespace imsreg::scscf {
namespace {

using diameter::Saa;

const Names kReleasedAndOk{"SAR", "REGISTER 200"};

class Registrar : public ScscfTest {
 protected:
  Names send_with_contact(std::string_view contact, std::string_view expires = "") {
    sip::Draft draft = register_request("yes");
    contact.empty() ? draft.remove(Header::contact) : draft.set(Header::contact, contact);
    if (!expires.empty()) draft.add(Header::expires, expires);
    return send(draft);
  }
  // The URIs that a fetch returns.
  Names bindings() {
    EXPECT_EQ(send_with_contact(""), kOk);
    const sip::Message ok = message("REGISTER");
    Names uris;
    for (const auto contact : ok.list(Header::contact)) uris.emplace_back(sip::uri_of(contact));
    return uris;
  }
};

TEST_F(Registrar, The200HasWhatStep12Lists) {
  ue.impu = kTemporary;
  ue.params = ";+g.3gpp.smsip;q=0.5";
  ue.path = cat(kPath, ", <sip:ibcf.test;lr>");
  ASSERT_EQ(authenticate(), kOk);
  EXPECT_EQ(field(Header::contact), cat('<', kContact, ">;+g.3gpp.smsip;q=0.5;expires=600"));
  EXPECT_EQ(field(Header::expires), "600");
  EXPECT_EQ(field(Header::path), ue.path);
  EXPECT_EQ(field(Header::service_route), "<sip:orig@scscf.home.test:5060;lr>");
  EXPECT_EQ(field(Header::p_associated_uri),
            R"("Alice \"A\"" <sip:alice@home.test>, <tel:+15550100>)");
  EXPECT_EQ(field(Header::p_charging_function_addresses),
            R"(ccf="aaa://cdf.home.test";ecf="aaa://ocf.home.test")");
  EXPECT_EQ(field(Header::p_charging_vector),
            "icid-value=abc;orig-ioi=visited.test;term-ioi=home.test");
  EXPECT_EQ(field(Header::require), "");
}

TEST_F(Registrar, TheWholeImplicitSetIsBoundExceptWhatIsBarred) {
  ue.impu = kTemporary;
  authenticate();
  EXPECT_TRUE(is_registered(kAlice));
  EXPECT_TRUE(is_registered(kTel));
  EXPECT_FALSE(is_registered(kTemporary));
  EXPECT_FALSE(is_registered(kWork));
  ue.impu = kTel;
  EXPECT_EQ(send_register("yes", 0), kReleasedAndOk);
  EXPECT_FALSE(is_registered(kAlice));
}

TEST_F(Registrar, TheExpiryComesFromTheContactTheHeaderOrPolicy) {
  authenticate("no", 600000);
  EXPECT_EQ(field(Header::expires), "3600");
  send_with_contact(cat('<', kContact, ">;expires=100"), "200");
  EXPECT_EQ(field(Header::expires), "100");
  send_with_contact(cat('<', kContact, '>'), "200");
  EXPECT_EQ(field(Header::expires), "200");
  send_with_contact(cat('<', kContact, '>'));
  EXPECT_EQ(field(Header::expires), "3600");
}

TEST_F(Registrar, TooBriefAnExpiryGets423AtEveryStage) {
  EXPECT_EQ(send_register("no", 59), Names{"REGISTER 423"});
  EXPECT_EQ(field(Header::min_expires), "60");
  challenge();
  EXPECT_EQ(send_register("yes", 59), (Names{"REGISTER 423", "SAR"}));
  EXPECT_EQ(sar_type(), 5) << "the HSS is not left with this S-CSCF's name";
  EXPECT_EQ(authenticate("no", 60), kOk);
  EXPECT_EQ(send_register("yes", 1), Names{"REGISTER 423"});
  EXPECT_TRUE(is_registered());
}

TEST_F(Registrar, ABindingExpiresOnTime) {
  authenticate();
  EXPECT_EQ(wait(600s - 1ns), Names{});
  EXPECT_TRUE(is_registered());
  EXPECT_EQ(wait(1ns), Names{"SAR"});
  EXPECT_EQ(sar_type(), 4);
  EXPECT_FALSE(is_registered());
  EXPECT_EQ(host.registrations.back(), RegistrationState::unregistered);
  wait(32s);
  EXPECT_EQ(host.timers().size(), 0U);
}

TEST_F(Registrar, ARefreshNeedsNoHssAndReplacesExpiryAndPath) {
  authenticate();
  wait(500s);
  ue.path = "<sip:other@pcscf2.visited.test;lr>";
  EXPECT_EQ(send_register("yes"), kOk);
  scscf.probe(kImpi);
  EXPECT_EQ(message("OPTIONS").value(Header::route), ue.path);
  respond("OPTIONS", 200);
  EXPECT_EQ(wait(600s - 1ns), Names{});
  EXPECT_EQ(wait(1ns), Names{"SAR"});
}

TEST_F(Registrar, AFetchListsTheTimeLeftAndChangesNothing) {
  config.reauthenticate = 0s;
  authenticate();
  wait(100500ms);
  EXPECT_EQ(bindings(), Names{kContact});
  EXPECT_EQ(field(Header::contact), cat('<', kContact, ">;expires=499"));
  EXPECT_EQ(field(Header::expires), "");
  ue.impu = kWork;
  EXPECT_EQ(bindings(), Names{});
  EXPECT_EQ(wait(499500ms), Names{"SAR"});
}

TEST_F(Registrar, AnExpiryOfZeroDeregisters) {
  authenticate();
  EXPECT_EQ(send_register("yes", 0), kReleasedAndOk);
  EXPECT_EQ(sar_type(), 5);
  EXPECT_EQ(field(Header::contact), cat('<', kContact, ">;expires=0"));
  EXPECT_EQ(field(Header::service_route), "");
  EXPECT_EQ(host.registrations.back(), RegistrationState::unregistered);
  EXPECT_FALSE(scscf.probe(kImpi));
}

TEST_F(Registrar, AStarRemovesEveryContactOfTheSet) {
  become(kContact, 1);
  authenticate();
  become(kOtherContact, 2);
  authenticate();
  EXPECT_EQ(send_with_contact("*"), Names{"REGISTER 400"});
  EXPECT_EQ(send_with_contact("*", "60"), Names{"REGISTER 400"});
  EXPECT_EQ(send_with_contact("*, <sip:a@h>", "0"), Names{"REGISTER 400"});
  EXPECT_EQ(bindings().size(), 2U);
  EXPECT_EQ(send_with_contact("*", "0"), kReleasedAndOk);
  EXPECT_FALSE(is_registered());
}

TEST_F(Registrar, AnUnknownContactIsNeitherRefreshedNorDeregistered) {
  authenticate();
  ue.contact = kOtherContact;
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 403"});
  EXPECT_EQ(send_register("yes", 0), Names{"REGISTER 481"});
  EXPECT_EQ(bindings(), Names{kContact});
  ue.contact = kContact;
  ue.impu = kWork;
  EXPECT_EQ(send_register("yes", 0), Names{"REGISTER 481"});
}

TEST_F(Registrar, AnOvertakenRegisterChangesNothing) {
  authenticate();
  const Names failed{"REGISTER 500"};
  ue.cseq = 1;
  EXPECT_EQ(send_register("yes", 100), kOk) << "a copy by another I-CSCF gets the first's answer";
  EXPECT_EQ(field(Header::expires), "600");
  ue.cseq = 0;
  EXPECT_EQ(send_register("yes", 0), failed);
  EXPECT_EQ(send_with_contact("*", "0"), failed);
  EXPECT_EQ(wait(100s), Names{});
  ue.cseq = 0;
  ue.call_id = "call-2";
  EXPECT_EQ(send_register("yes"), kOk) << "another Call-ID has its own order";
}

TEST_F(Registrar, ASecondSetRegistersOverTheSameProtection) {
  authenticate();
  ue.impu = kWork;
  ASSERT_EQ(send_register("yes"), Names{"SAR"});
  EXPECT_EQ(sar_type(), 1);
  EXPECT_EQ(send_saa(), kOk);
  EXPECT_EQ(field(Header::p_associated_uri), "<sip:work@home.test>");
  ue.impu = kAlice;
  EXPECT_EQ(send_with_contact("*", "0"), kReleasedAndOk);
  EXPECT_EQ(sar().public_identity, kAlice);
  EXPECT_FALSE(is_registered(kAlice));
  EXPECT_TRUE(is_registered(kWork));
}

TEST_F(Registrar, ANewlyAuthenticatedContactDisplacesTheOldInEverySet) {
  authenticate();
  ue.impu = kWork;
  send_register("yes");
  send_saa();
  ue.impu = kAlice;
  EXPECT_EQ(authenticate(), kOk);
  EXPECT_TRUE(is_registered(kWork)) << "the same contact displaces nothing";

  become(kOtherContact);
  EXPECT_EQ(authenticate(), kReleasedAndOk);
  EXPECT_EQ(field(Header::contact), cat('<', kOtherContact, ">;expires=600"));
  EXPECT_EQ(sar().public_identity, kWork);
  EXPECT_EQ(sar_type(), 8);
  EXPECT_FALSE(is_registered(kWork));
}

TEST_F(Registrar, AnOutboundBindingIsKeyedByInstanceAndRegId) {
  become(kContact, 1);
  authenticate();
  EXPECT_EQ(field(Header::require), "outbound");
  EXPECT_EQ(field(Header::supported), "outbound");
  become(kOtherContact, 1);
  EXPECT_EQ(authenticate(), kOk);
  EXPECT_EQ(bindings(), Names{kOtherContact});
  become(kContact, 2);
  authenticate();
  EXPECT_EQ(bindings(), (Names{kOtherContact, kContact}));
  EXPECT_EQ(send_register("yes", 0), kOk) << "the HSS hears only of the last binding";
  EXPECT_EQ(bindings(), Names{kOtherContact});
}

TEST_F(Registrar, ARegIdIsIgnoredWithoutObOrWithoutAnInstance) {
  ue.path = "<sip:pcscf.visited.test;lr>";
  become(kContact, 1);
  authenticate();
  EXPECT_EQ(field(Header::require), "");
  ue.path = kPath;
  become(kOtherContact);
  ue.params = ";reg-id=2";
  authenticate();
  EXPECT_EQ(field(Header::require), "");
  EXPECT_EQ(bindings(), Names{kOtherContact});
}

TEST_F(Registrar, ASeventeenthFlowIsRefused) {
  become(kContact, 1);
  authenticate();
  for (std::uint32_t reg_id = 2; reg_id <= 16; ++reg_id) {
    become(kContact, reg_id);
    ASSERT_EQ(send_register("yes"), kOk);
  }
  EXPECT_EQ(send_register("yes"), kOk);
  become(kContact, 17);
  EXPECT_EQ(send_register("yes"), Names{"REGISTER 403"});
}

TEST_F(Registrar, WhatIsMalformedOrMisdirectedIsNotChallenged) {
  const auto outcome = [&](Header header, std::string_view value) {
    sip::Draft draft = register_request("no");
    draft.set(header, value);
    return send(draft);
  };
  EXPECT_EQ(outcome(Header::contact, "<no uri>"), Names{"REGISTER 400"});
  EXPECT_EQ(outcome(Header::contact, "<sip:a@h>;+sip.instance=\"<u:1>\";reg-id=1, <sip:b@h>"),
            Names{"REGISTER 400"});
  EXPECT_EQ(outcome(Header::require, "path, gruu"), Names{"REGISTER 420"});
  sip::Draft foreign = register_request("no");
  foreign.set_request_uri("sip:other.test");
  EXPECT_EQ(send(foreign), Names{"REGISTER 404"});
}

TEST_F(Registrar, NothingIsBoundWithoutTheHssAndAProfile) {
  const auto outcome = [&](const Saa& saa) {
    challenge();
    send_register("yes");
    return send_cx(test::cx_answer(latest("SAR"), saa));
  };
  const auto with = [](const std::string& xml) { return Saa{diameter::kSuccess, "", xml}; };
  const Names undone{"SAR", "REGISTER 500"};
  EXPECT_EQ(outcome({diameter::kIdentitiesDontMatch}), Names{"REGISTER 403"});
  EXPECT_EQ(outcome({diameter::kIdentityAlreadyRegistered}), Names{"REGISTER 500"});
  EXPECT_EQ(outcome(with("<")), undone);
  EXPECT_EQ(outcome(with(diameter::write_profile({kImpi, {{kWork}}}))), undone);
  EXPECT_EQ(outcome(with(diameter::write_profile({kImpi, {{kAlice, "", true}}}))), undone);
  challenge();
  send_register("yes");
  scscf.on_stream_closed(stream());
  EXPECT_EQ(sent(), Names{"REGISTER 504"});
  EXPECT_FALSE(scscf.probe(kImpi));
}

TEST_F(Registrar, AProfilesTextCannotAddAHeader) {
  challenge();
  send_register("yes");
  const diameter::Profile profile{kImpi, {{kAlice, "A\nRoute: x"}, {"sip:b@h>\nRoute: <x:y"}}};
  send_cx(test::cx_answer(latest("SAR"), Saa{diameter::kSuccess, "", write_profile(profile)}));
  EXPECT_EQ(field(Header::p_associated_uri), "\"A Route: x\" <sip:alice@home.test>");
}

TEST_F(Registrar, ASetThatExpiresDuringTheSarIsAssignedAgain) {
  authenticate();
  wait(599s);
  challenge();
  send_register("yes");
  const auto re_registration = latest("SAR");
  EXPECT_EQ(wait(1s), Names{"SAR"});
  EXPECT_EQ(send_cx(test::cx_answer(re_registration, Saa{diameter::kSuccess})), Names{"SAR"});
  EXPECT_EQ(sar_type(), 1);
  EXPECT_EQ(send_saa(), kOk);
}

}  // namespace
}  // namespace imsreg::scscf
