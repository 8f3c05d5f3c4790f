#include "sim/faults/faults.h"

#include "tests/sim/support.h"

namespace imsreg::sim {
namespace {

using Positions = std::vector<std::size_t>;

constexpr std::string_view kRequest =
    "REGISTER sip:ims.example.org SIP/2.0\r\n"
    "Via: SIP/2.0/UDP 192.0.2.9;branch=z9hG4bK1\r\n"
    "CSeq: 1 REGISTER\r\n"
    "k: path\r\n"
    "Expires: 600\r\n"
    "Supported: outbound\r\n"
    "Content-Length: 0\r\n\r\n";

constexpr Label kRegister{Protocol::sip, "REGISTER"};
constexpr Label kChallenge{Protocol::sip, "REGISTER", 401};
constexpr Label kMaa{Protocol::diameter, "MAA", 2001};
constexpr Label kStun{Protocol::stun, "Binding"};

struct Plan {
  explicit Plan(std::string_view list)
      : scenario(test::scenario(cat(R"("duration": 100, "faults": [)", list,
                                    R"(], "ues": [{"name": "bob"}, {"name": "g", "count": 2}])"))) {
  }

  Hit send(const Label& label, std::string_view from = "bob", std::string_view to = "pcscf",
           Time now = 1s) {
    return faults.apply(now, directory.find(from).value()[0], directory.find(to).value()[0], label,
                        as_bytes(kRequest));
  }

  Scenario scenario;
  Directory directory{scenario};
  Faults faults{directory};
};

TEST(Faults, AMethodWithoutAStatusMeansRequestsOnlyInSip) {
  Plan plan(R"({"do": "drop", "match": {"method": "REGISTER"}},
               {"do": "drop", "match": {"method": "REGISTER", "status": 401}},
               {"do": "drop", "match": {"method": "MAA"}},
               {"do": "drop", "match": {"protocol": "sip"}},
               {"do": "drop", "match": {"status": 2001}},
               {"do": "drop"})");
  EXPECT_EQ(plan.send(kRegister).faults, (Positions{0, 3, 5}));
  EXPECT_EQ(plan.send(kChallenge).faults, (Positions{1, 3, 5}));
  EXPECT_EQ(plan.send(kMaa).faults, (Positions{2, 4, 5}));
  EXPECT_EQ(plan.send(kStun).faults, (Positions{5}));
}

TEST(Faults, AGroupMeansAnyMember) {
  Plan plan(R"({"do": "drop", "from": "g"}, {"do": "drop", "from": "pcscf", "to": "g-2"})");
  EXPECT_EQ(plan.send(kRegister, "g-2").faults, Positions{0});
  EXPECT_EQ(plan.send(kRegister, "bob").faults, Positions{});
  EXPECT_EQ(plan.send(kChallenge, "pcscf", "g-2").faults, Positions{1});
  EXPECT_EQ(plan.send(kChallenge, "pcscf", "g-1").faults, Positions{});
  EXPECT_EQ(plan.faults.apply(1s, {Role::pcscf, 0}, std::nullopt, kChallenge, {}).faults,
            Positions{});
}

TEST(Faults, ActFromAfterToJustBeforeUntil) {
  Plan plan(R"({"do": "drop", "after": 10, "until": 20})");
  EXPECT_FALSE(plan.send(kRegister, "bob", "pcscf", 10s - 1ns).damage.drop);
  EXPECT_TRUE(plan.send(kRegister, "bob", "pcscf", 10s).damage.drop);
  EXPECT_TRUE(plan.send(kRegister, "bob", "pcscf", 20s - 1ns).damage.drop);
  EXPECT_FALSE(plan.send(kRegister, "bob", "pcscf", 20s).damage.drop);
}

TEST(Faults, SkipAndTimesCountOnlyWhatMatches) {
  Plan plan(R"({"do": "drop", "match": {"method": "REGISTER"}, "skip": 2, "times": 2})");
  std::vector<bool> dropped;
  for (int i = 0; i < 6; ++i) {
    plan.send(kStun);
    dropped.push_back(plan.send(kRegister).damage.drop);
  }
  EXPECT_EQ(dropped, (std::vector<bool>{false, false, true, true, false, false}));
}

TEST(Faults, SeveralHitOneMessage) {
  Plan plan(R"({"do": "delay", "by": 1}, {"do": "duplicate"}, {"do": "corrupt"}, {"do": "corrupt"},
               {"do": "delay", "by": "250ms"}, {"do": "duplicate", "by": 3})");
  EXPECT_EQ(plan.send(kRegister).damage,
            (Damage{.corrupt = true, .delay = 1250ms, .copies = {0s, 3s}}));
}

TEST(Faults, EditsReplaceAddAndRemoveHeadersOfSipAlone) {
  Plan plan(R"({"do": "edit", "set": {"expires": "5", "X-Note": "hello"}, "remove": "CSeq"},
               {"do": "edit", "remove": "Supported"})");
  const Hit hit = plan.send(kRegister);
  EXPECT_EQ(hit.edited,
            "REGISTER sip:ims.example.org SIP/2.0\r\n"
            "Via: SIP/2.0/UDP 192.0.2.9;branch=z9hG4bK1\r\n"
            "expires: 5\r\n"
            "Content-Length: 0\r\n"
            "X-Note: hello\r\n\r\n");
  EXPECT_FALSE(hit.damage.any());
  EXPECT_EQ(plan.send(kStun).faults, Positions{});
}

TEST(Faults, WarnOfThoseThatNeverActed) {
  Plan plan(R"({"do": "drop"}, {"do": "corrupt", "from": "hss"}, {"do": "drop", "skip": 5})");
  plan.send(kRegister);
  EXPECT_EQ(plan.faults.warnings(),
            (std::vector<std::string>{
                "faults[1] (corrupt) never acted: no message matched it",
                "faults[2] (drop) never acted: it skips 5 and only 1 message matched"}));
}

}  // namespace
}  // namespace imsreg::sim
