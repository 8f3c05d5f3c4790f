#include "models/hss/hss.h"

#include <gtest/gtest.h>

#include <set>

#include "models/diameter/profile.h"
#include "tests/models/diameter/far_end.h"

namespace imsreg::hss {
namespace {

using namespace diameter;
using test::content_of;
using test::Names;
using test::names_of;
using Type = AssignmentType;

const std::string kAlice = "alice@home.test";
const std::string kHome = "sip:alice@home.test";  // Set 1.
const std::string kWork = "sip:work@home.test";   // Set 2.
const std::string kOne = "sip:one.home.test:5060";
const std::string kTwo = "sip:two.home.test:5060";
constexpr std::uint64_t kSqn = 0xff9bb4d0b607;

// Alice and Bob have the card of TS 35.208's test set 1.
struct Provisioned : Subscribers {
  [[nodiscard]] std::optional<Subscription> find(std::string_view impi) const override {
    if (impi != kAlice && impi != "bob@home.test") return std::nullopt;
    return subscription;
  }

  Subscription subscription{
      .secret = {octets_from_hex<16>("465b5ce8b199b49faa5f0a2ee238a6bc").value(),
                 octets_from_hex<16>("cd63cb71954a9f4e48a5994e37a02baf").value()},
      .amf = {0xb9, 0xb9},
      .sqn = kSqn,
      .rand = {octets_from_hex<16>("23553cbe9637a89d218ae64dae47bf35").value()},
      .identities = {{"sip:temp@home.test", "", true},
                     {kHome, "Alice"},
                     {"sip:work@HOME.test;user=ip", "", false, 2},
                     {"sip:closed@home.test", "", true, 3}},
      .mandatory_capabilities = {1},
      .optional_capabilities = {2, 3}};
};

class HssTest : public testing::Test {
 protected:
  HssTest() {
    hss.start();
    connect_all();
  }

  void connect(std::uint32_t stream, std::string_view name) {
    hss.on_stream_open(StreamId{stream}, {test::ip("10.0.0.3"), 40000});
    hss.on_stream_data(StreamId{stream}, test::capabilities(name));
  }
  void connect_all() {
    connect(1, "one.home.test");
    connect(2, "two.home.test");
    host.sent.clear();
  }
  template <typename Request>
  typename Request::Answer ask(const Request& request, std::uint32_t stream = 1) {
    hss.on_stream_data(StreamId{stream}, test::cx_request(request));
    return content_of<typename Request::Answer>(host.sent.back());
  }
  Uaa uar(const std::string& impu = kHome, std::uint32_t type = 0) {
    return ask(Uar{kAlice, impu, "visited.test", AuthorizationType{type}});
  }
  Maa mar(const std::string& server = kOne, const std::string& impu = kHome, Bytes resync = {}) {
    return ask(Mar{kAlice, impu, server, {"Digest-AKAv1-MD5", {}, std::move(resync)}},
               server == kOne ? 1 : 2);
  }
  Saa sar(AssignmentType type, const std::string& impu = kHome, const std::string& server = kOne) {
    return ask(Sar{kAlice, impu, server, type}, server == kOne ? 1 : 2);
  }
  static Octets<16> half(const Maa& maa, std::size_t at) {
    return to_octets<16>(ByteView(maa.data.authenticate).subspan(at, 16)).value();
  }
  static auto run(aka::Usim& card, const Maa& maa) {
    return card.authenticate(half(maa, 0), half(maa, 16));
  }
  std::uint64_t sqn_of(const Maa& maa) const {
    const auto zero = aka::make_vector(subscribers.subscription.secret, 0, {}, half(maa, 0));
    return read_be<6>(zero.autn, 0) ^ read_be<6>(half(maa, 16), 0);
  }
  // What a card that has accepted `sqn` says to a challenge that it cannot accept.
  Bytes rand_and_auts(const Maa& maa, std::uint64_t sqn) const {
    aka::Usim card(subscribers.subscription.secret, sqn);
    Bytes bytes = to_bytes(half(maa, 0));
    append(bytes, std::get<aka::SyncFailure>(run(card, maa)).auts);
    return bytes;
  }

  test::FakeHost host;
  Config config{"hss.home.test", "home.test"};
  Provisioned subscribers;
  Hss hss{host, config, test::ip("10.0.0.4"), subscribers};
};

TEST_F(HssTest, GivesCapabilitiesUntilAMarStoresAName) {
  EXPECT_EQ(uar(), (Uaa{{2001, true}, "", {{1}, {2, 3}}}));
  mar();
  EXPECT_EQ(uar(), (Uaa{{2002, true}, kOne}));
  sar(Type::registration);
  EXPECT_EQ(uar(), (Uaa{{2002, true}, kOne}));
  EXPECT_EQ(uar(kWork), (Uaa{{2002, true}, kOne})) << "a subscription has one S-CSCF";
  EXPECT_EQ(uar(kHome, 2), (Uaa{{2001}, "", {{1}, {2, 3}}}));
  EXPECT_EQ(uar(kHome, 3), Uaa{{5012}});
}

TEST_F(HssTest, ChecksTheIdentitiesOfEveryRequest) {
  const Result unknown{5001, true};
  const Result mismatch{5002, true};
  EXPECT_EQ(ask(Uar{"eve@home.test", kHome}), Uaa{unknown});
  EXPECT_EQ(ask(Mar{"eve@home.test", kHome, kOne}), Maa{unknown});
  EXPECT_EQ(ask(Sar{"eve@home.test", kHome, kOne}), Saa{unknown});
  EXPECT_EQ(uar("sip:eve@home.test"), Uaa{mismatch});
  EXPECT_EQ(mar(kOne, "sip:eve@home.test"), Maa{mismatch});
  EXPECT_EQ(sar(Type::registration, "no uri"), Saa{mismatch});
  EXPECT_EQ(ask(Mar{kAlice, kHome, kOne, {"SIP Digest"}}), (Maa{{5006, true}}));
  EXPECT_EQ(uar().server_name, "");
}

TEST_F(HssTest, ABarredIdentityRegistersOnlyBesideAnUnbarredOne) {
  EXPECT_EQ(uar("sip:temp@home.test").result, (Result{2001, true}));
  EXPECT_EQ(uar("sip:closed@home.test"), Uaa{{5003}});
}

TEST_F(HssTest, ADeregistrationNeedsARegisteredOrPendingSet) {
  const Uaa not_registered{{5003, true}};
  EXPECT_EQ(uar(kHome, 1), not_registered);
  mar();
  EXPECT_EQ(uar(kHome, 1), (Uaa{{2001}, kOne}));
  sar(Type::registration);
  EXPECT_EQ(uar("sip:temp@home.test", 1), (Uaa{{2001}, kOne}));
  EXPECT_EQ(uar(kWork, 1), not_registered);
}

TEST_F(HssTest, TheFirstVectorIsTheProvisionedOne) {
  const Maa maa = mar();
  EXPECT_EQ(maa.result, Result{2001});
  EXPECT_EQ(maa.data.scheme, "Digest-AKAv1-MD5");
  EXPECT_EQ(to_hex(maa.data.authenticate),
            "23553cbe9637a89d218ae64dae47bf35"
            "55f328b43577b9b94a9ffac354dfafb3");
  EXPECT_EQ(to_hex(maa.data.authorization), "a54211d5e3ba50bf");
  EXPECT_EQ(to_hex(maa.data.ck), "b40ba9a3c58b2a05bbf0d987b21bf8cb");
  EXPECT_EQ(to_hex(maa.data.ik), "f769bcd751044604127672711c6d3441");
}

TEST_F(HssTest, EachVectorHasTheNextSeqAndANewRand) {
  aka::Usim card(subscribers.subscription.secret, kSqn - 32);
  std::set<Octets<16>> rands;
  for (std::uint64_t i = 0; i < 40; ++i) {
    const Maa maa = mar();
    EXPECT_EQ(sqn_of(maa), kSqn + 32 * i);
    EXPECT_TRUE(std::holds_alternative<aka::Accepted>(run(card, maa)));
    EXPECT_TRUE(rands.insert(half(maa, 0)).second);
  }
}

TEST_F(HssTest, OneSubscribersRandsDoNotDependOnAnothers) {
  subscribers.subscription.rand.clear();
  const Mar alice{kAlice, kHome, kOne, {"Digest-AKAv1-MD5"}};
  Mar bob = alice;
  bob.user_name = "bob@home.test";
  const Maa bobs = ask(bob);
  const Maa after_bob = ask(alice);
  EXPECT_NE(half(bobs, 0), half(after_bob, 0));

  Hss alone(host, config, test::ip("10.0.0.4"), subscribers);
  alone.on_stream_open(StreamId{1}, {});
  alone.on_stream_data(StreamId{1}, test::capabilities("one.home.test"));
  alone.on_stream_data(StreamId{1}, test::cx_request(alice));
  EXPECT_EQ(content_of<Maa>(host.sent.back()), after_bob);
}

TEST_F(HssTest, ResynchronisesWithACardThatIsAheadOrFarBehind) {
  for (const std::uint64_t card_sqn : {kSqn + 3200, std::uint64_t{64}}) {
    const Maa next = mar(kOne, kHome, rand_and_auts(mar(), card_sqn));
    EXPECT_EQ(sqn_of(next), card_sqn + 32);
    aka::Usim card(subscribers.subscription.secret, card_sqn);
    EXPECT_TRUE(std::holds_alternative<aka::Accepted>(run(card, next)));
  }
  EXPECT_EQ(host.steps, Names(2, "resynchronised"));
}

TEST_F(HssTest, AnAutsThatIsForgedOrFromAnotherServerChangesNothing) {
  const Bytes genuine = rand_and_auts(mar(), kSqn + 3200);
  Bytes forged = genuine;
  forged.back() ^= 1;
  EXPECT_EQ(mar(kOne, kHome, forged), Maa{{5012}});
  EXPECT_EQ(mar(kOne, kHome, {1, 2, 3}), Maa{{5012}});
  EXPECT_EQ(mar(kTwo, kHome, genuine), Maa{{5012}});
  EXPECT_EQ(uar().server_name, kOne);
  EXPECT_EQ(sqn_of(mar()), kSqn + 32);
}

TEST_F(HssTest, DownloadsOneImplicitSetUnlessTheServerHasIt) {
  const Saa saa = sar(Type::registration);
  EXPECT_EQ(parse_profile(saa.user_data),
            (Profile{kAlice, {{"sip:temp@home.test", "", true}, {kHome, "Alice"}}}));
  EXPECT_EQ(saa.charging, (ChargingInformation{"aaa://ocf.home.test", "aaa://cdf.home.test"}));
  EXPECT_EQ(ask(Sar{kAlice, kHome, kOne, Type::re_registration, true}), (Saa{{2001}, kAlice}));
}

TEST_F(HssTest, KeepsTheNameUntilTheLastSetIsDeregistered) {
  for (const std::uint32_t type : {4, 5, 6, 7, 8, 11}) {
    sar(Type::registration);
    sar(Type::registration, kWork);
    EXPECT_EQ(sar(AssignmentType{type}, "sip:temp@home.test").result,
              (type == 6 || type == 7 ? Result{2004, true} : Result{2001}));
    EXPECT_EQ(uar().server_name, kOne);
    sar(AssignmentType{type}, kWork);
    EXPECT_EQ(uar().result, (Result{2001, true})) << type;
  }
}

TEST_F(HssTest, AFailedAuthenticationClearsTheNameOnlyIfNothingIsRegistered) {
  for (const AssignmentType type : {Type::authentication_failure, Type::authentication_timeout}) {
    mar();
    EXPECT_EQ(sar(type).result, Result{2001});
    EXPECT_EQ(uar().server_name, "");
    sar(Type::registration);
    mar();
    sar(type);
    EXPECT_EQ(uar(kHome, 1).server_name, kOne);
    sar(Type::user_deregistration);
  }
}

TEST_F(HssTest, RefusesASarFromAnotherServerOrOfAnUnservedType) {
  sar(Type::registration);
  for (const AssignmentType type : {Type::registration, Type::timeout_deregistration}) {
    EXPECT_EQ(sar(type, kHome, kTwo), (Saa{.result = {5005, true}, .server_name = kOne}));
  }
  EXPECT_EQ(sar(Type::unregistered_user), (Saa{{5007, true}}));
  EXPECT_EQ(sar(AssignmentType{99}), (Saa{{5007, true}}));
  EXPECT_EQ(uar(kHome, 1).server_name, kOne);
}

TEST_F(HssTest, AMarFromANewServerCancelsTheOldOne) {
  sar(Type::registration);
  sar(Type::registration, kWork);
  host.sent.clear();
  mar(kTwo);
  ASSERT_EQ(names_of(host), (Names{"RTR", "RTR", "MAA 2001"}));
  EXPECT_EQ(content_of<Rtr>(host.sent[0]),
            (Rtr{kAlice, {"sip:temp@home.test", kHome}, DeregistrationReason{1}}));
  EXPECT_EQ(content_of<Rtr>(host.sent[1]),
            (Rtr{kAlice, {"sip:work@HOME.test;user=ip"}, DeregistrationReason{2}}));
  EXPECT_EQ(host.sent[0].stream, StreamId{1});
  EXPECT_EQ(test::diameter_of(host.sent[0]).avps.text({293}), "one.home.test");
  EXPECT_EQ(uar().server_name, kTwo);
  EXPECT_EQ(uar(kWork, 1).result, (Result{5003, true}));
}

TEST_F(HssTest, AServerThatWasOnlyAuthenticatingGetsNoRtr) {
  mar();
  mar(kTwo);
  EXPECT_EQ(names_of(host), Names(2, "MAA 2001"));
  EXPECT_EQ(uar().server_name, kTwo);
}

TEST_F(HssTest, DeregistersWithTheReasonThatFits) {
  EXPECT_FALSE(hss.deregister(kAlice, false));
  mar();
  EXPECT_FALSE(hss.deregister(kAlice, false));
  for (const bool may_return : {false, true}) {
    sar(Type::registration);
    ASSERT_TRUE(hss.deregister(kAlice, may_return));
    EXPECT_EQ(content_of<Rtr>(host.sent.back()),
              (Rtr{kAlice, {}, DeregistrationReason{may_return ? 2U : 0U}}));
    hss.on_stream_data(StreamId{1}, test::cx_answer(host.sent.back(), Rta{kSuccess}));
    EXPECT_EQ(uar().result, (Result{2001, true}));
    EXPECT_FALSE(hss.deregister(kAlice, may_return));
  }
  EXPECT_EQ(host.timers().size(), 0U);
}

TEST_F(HssTest, AnRtrTakesTheServersLatestConnectionIfThereIsOne) {
  sar(Type::registration);
  connect(3, "one.home.test");
  EXPECT_EQ(host.closed, std::vector{StreamId{1}});
  hss.deregister(kAlice, true);
  EXPECT_EQ(host.sent.back().stream, StreamId{3});

  sar(Type::registration, kHome, kTwo);
  hss.on_stream_closed(StreamId{2});
  host.sent.clear();
  EXPECT_TRUE(hss.deregister(kAlice, true));
  EXPECT_TRUE(host.sent.empty());
  EXPECT_EQ(host.steps.back(), "cx_failed");
}

TEST_F(HssTest, ARestartLosesAssignmentsAndSqnButRepeatsNoDrawnRand) {
  mar();
  const Maa drawn = mar();
  sar(Type::registration);
  hss.restart();
  connect_all();
  EXPECT_EQ(uar().result, (Result{2001, true}));
  EXPECT_FALSE(hss.deregister(kAlice, true));
  EXPECT_EQ(sqn_of(mar()), kSqn);
  EXPECT_NE(half(mar(), 0), half(drawn, 0));
}

TEST_F(HssTest, SurvivesDamagedRequests) {
  const std::vector<Bytes> requests = {
      test::cx_request(Uar{kAlice, kHome}), test::cx_request(Sar{kAlice, kHome, kOne}),
      test::cx_request(Mar{kAlice, kWork, kTwo, {"Digest-AKAv1-MD5", {}, Bytes(30)}}),
      test::cx_request(Mar{kAlice, kHome, kTwo, {"Digest-AKAv1-MD5"}}), test::capabilities("x")};
  Random random(1);
  for (std::uint32_t stream = 10; stream < 3000; ++stream) {
    connect(stream, "fuzz.home.test");
    hss.on_stream_data(StreamId{stream}, test::mutated(requests[stream % requests.size()], random));
    host.run_for(1s);
  }
  for (const auto& sent : host.sent) ASSERT_TRUE(parse_message(as_bytes(sent.message)));
  EXPECT_EQ(mar().result, Result{2001});
}

}  // namespace
}  // namespace imsreg::hss
