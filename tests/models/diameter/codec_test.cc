#include <gtest/gtest.h>

#include "models/diameter/profile.h"
#include "tests/models/diameter/far_end.h"

namespace imsreg::diameter {
namespace {

// Laid out by hand from RFC 6733 3 and 4.1.
Bytes sample() {
  const auto bytes = from_hex(
      "01000040c000012c010000000000000700000009"  // The header.
      "000000014000000d616c696365000000"          // User-Name, padded.
      "0000025bc000001c000028af"                  // Server-Capabilities,
      "0000025cc0000010000028af00000005");        // with one member.
  return bytes.value();
}

TEST(DiameterCodec, WritesTheLayoutOfRfc6733) {
  Writer out({Command::user_authorization, true, true, false, 16777216, 7, 9});
  out.add(avp::kUserName, "alice");
  out.group(avp::kServerCapabilities, [&] { out.add(avp::kMandatoryCapability, 5U); });
  EXPECT_EQ(to_hex(std::move(out).finish()), to_hex(sample()));
}

TEST(DiameterCodec, ReadsTheLayoutOfRfc6733) {
  const Bytes bytes = sample();
  const Message message = parse_message(bytes).value();
  EXPECT_EQ(message.header, (Header{Command{300}, true, true, false, 16777216, 7, 9}));
  EXPECT_EQ(message.avps.text({1}), "alice");
  EXPECT_EQ(message.avps.group({603, 10415}).number({604, 10415}), 5U);
  EXPECT_FALSE(message.avps.find({603})) << "the vendor is part of an AVP's name";
  EXPECT_FALSE(message.avps.find({604, 10415})) << "a member is not at the top level";
  EXPECT_FALSE(message.avps.number({1}));
}

TEST(DiameterCodec, RefusesLengthsThatDoNotAddUp) {
  const auto with = [](std::size_t at, std::uint8_t value) {
    Bytes bytes = sample();
    bytes[at] = value;
    return bytes;
  };
  EXPECT_FALSE(parse_message(with(0, 2))) << "version";
  EXPECT_FALSE(parse_message(with(3, 0x44))) << "longer than the bytes";
  EXPECT_FALSE(parse_message(with(27, 7))) << "an AVP shorter than its header";
  EXPECT_FALSE(parse_message(with(43, 8))) << "no room for the vendor";
  EXPECT_FALSE(parse_message(with(43, 0x1d))) << "an AVP beyond the end";
  Bytes longer = with(3, 0x44);
  append_be<4>(longer, 269);
  EXPECT_FALSE(parse_message(longer)) << "the start of a further AVP";
  const Bytes bad_member = with(55, 0x20);
  EXPECT_FALSE(parse_message(bad_member).value().avps.group({603, 10415}).find({604, 10415}));
}

TEST(DiameterCodec, DeepNestingIsNeverWalked) {
  constexpr std::size_t kDepth = 80'000;
  Bytes nest;
  for (std::size_t level = 1; level <= kDepth; ++level) {
    append_be<4>(nest, 603);
    append_be<4>(nest, 0xc0000000 | (12 * (kDepth - level + 1)));
    append_be<4>(nest, 10415);
  }
  Writer out({Command::user_authorization});
  out.add(avp::kServerCapabilities, nest);
  out.add(avp::kServerName, "sip:s");
  const Bytes bytes = std::move(out).finish();
  EXPECT_EQ(read<Uaa>(parse_message(bytes).value().avps), (Uaa{{}, "sip:s"}));
}

TEST(DiameterFramer, GivesUpOnALengthBeyondTheLimit) {
  Framer at_limit;
  at_limit.feed(Bytes{1, 0x10, 0, 0});
  EXPECT_FALSE(at_limit.next());
  EXPECT_FALSE(at_limit.broken());
  for (const Bytes& start : {Bytes{1, 0x10, 0, 4}, Bytes{1, 0, 0, 16}, Bytes{1, 0, 0, 22}}) {
    Framer framer;
    framer.feed(start);
    EXPECT_FALSE(framer.next());
    EXPECT_TRUE(framer.broken()) << to_hex(start);
  }
}

// The numbers are those of TS 29.229 6.3.
TEST(Cx, UsesTheCodesOfTs29229) {
  const Bytes mar = test::cx_request(Mar{"i", "sip:u", "sip:s", {"scheme", {1}, {2}, {3}, {4}}});
  const Message message = parse_message(mar).value();
  EXPECT_EQ(message.header.command, Command{303});
  EXPECT_EQ(message.avps.text({601, 10415}), "sip:u");
  EXPECT_EQ(message.avps.text({602, 10415}), "sip:s");
  EXPECT_EQ(message.avps.number({607, 10415}), 1U);
  const Avps item = message.avps.group({612, 10415});
  EXPECT_EQ(item.text({608, 10415}), "scheme");
  EXPECT_EQ(item.text({609, 10415}), "\1");
  EXPECT_EQ(item.text({610, 10415}), "\2");
  EXPECT_EQ(item.text({625, 10415}), "\3");
  EXPECT_EQ(item.text({626, 10415}), "\4");

  const Bytes sar =
      test::cx_request(Sar{"i", "sip:u", "sip:s", AssignmentType::authentication_timeout, true});
  EXPECT_EQ(parse_message(sar).value().avps.number({614, 10415}), 10U);
  EXPECT_EQ(parse_message(sar).value().avps.number({624, 10415}), 1U);
  const Bytes rtr = test::cx_request(Rtr{"i", {}, DeregistrationReason::server_change});
  EXPECT_EQ(parse_message(rtr).value().avps.group({615, 10415}).number({616, 10415}), 2U);
}

TEST(Cx, AnExperimentalResultHasNoResultCodeBesideIt) {
  Writer out({});
  write(out, kFirstRegistration);
  const Bytes bytes = std::move(out).finish();
  const Avps avps = parse_message(bytes).value().avps;
  EXPECT_FALSE(avps.find({268}));
  EXPECT_EQ(avps.group({297}).number({266}), 10415U);
  EXPECT_EQ(avps.group({297}).number({298}), 2001U);
  EXPECT_NE(read<Result>(avps), kSuccess);
  EXPECT_FALSE(read<Result>(Avps()).is_success());
}

TEST(Cx, AnEnumerationOfTheWrongSizeIsNoKnownValue) {
  Writer out({});
  out.group(avp::kDeregistrationReason, [&] { out.add(avp::kReasonCode, Bytes{0}); });
  const Bytes bytes = std::move(out).finish();
  EXPECT_GT(read<Rtr>(parse_message(bytes).value().avps).reason,
            DeregistrationReason::remove_scscf);
}

TEST(Cx, DerivesAUserNameFromThePublicIdentity) {
  EXPECT_EQ(derived_user_name("sip:alice@home.test:5060"), "alice@home.test");
  EXPECT_EQ(derived_user_name("sip:alice@[2001:db8::1]"), "alice@[2001:db8::1]");
  EXPECT_EQ(derived_user_name("tel:+15550100"), "+15550100");
}

TEST(Profile, HasTheElementsOfAnnexE) {
  EXPECT_EQ(write_profile({"a@h", {{"sip:t@h", "", true}, {"sip:a@h", "A & <B>"}}}),
            "<?xml version=\"1.0\"?><IMSSubscription><PrivateID>a@h</PrivateID><ServiceProfile>"
            "<PublicIdentity><BarringIndication>1</BarringIndication><Identity>sip:t@h</Identity>"
            "</PublicIdentity><PublicIdentity><BarringIndication>0</BarringIndication>"
            "<Identity>sip:a@h</Identity><Extension><Extension>"
            "<DisplayName>A &amp; &lt;B&gt;</DisplayName></Extension></Extension>"
            "</PublicIdentity></ServiceProfile></IMSSubscription>");
}

TEST(Profile, ReadsSeveralServiceProfilesAndSkipsTheRest) {
  EXPECT_EQ(
      parse_profile(R"(<IMSSubscription> <PrivateID> a@h </PrivateID>
    <ServiceProfile><PublicIdentity><Identity> sip:a@h </Identity></PublicIdentity>
      <CoreNetworkServicesAuthorization/>
      <InitialFilterCriteria><Priority>7</Priority></InitialFilterCriteria></ServiceProfile>
    <ServiceProfile><PublicIdentity><BarringIndication>true</BarringIndication>
      <Identity>tel:+1</Identity></PublicIdentity></ServiceProfile></IMSSubscription>)"),
      (Profile{"a@h", {{"sip:a@h"}, {"tel:+1", "", true}}, {FilterCriterion{.priority = 7}}}));
}

TEST(Profile, NeedsBothKindsOfIdentity) {
  EXPECT_FALSE(parse_profile(""));
  EXPECT_FALSE(parse_profile("<IMSSubscription><PrivateID>a@h</PrivateID></IMSSubscription>"));
  EXPECT_FALSE(parse_profile(write_profile({"", {{"sip:a@h"}}})));
  EXPECT_FALSE(parse_profile(write_profile({"a@h", {{""}}})));
}

}  // namespace
}  // namespace imsreg::diameter
