#include <gtest/gtest.h>

#include "tests/sim/scenario/samples.h"

namespace imsreg::sim {
namespace {

TEST(Overrides, ActLikeAnEditedFile) {
  struct Case {
    std::vector<Override> changes;
    std::string edited;
  };
  const auto root = [](std::string_view keys) {
    return cat(kSmallest.substr(0, kSmallest.size() - 1), ", ", keys, '}');
  };
  const Case cases[] = {
      {{{"ues.alice.keepalive.interval", "60s"}}, with_ue_keys(R"("keepalive": {"interval": 60})")},
      {{{"ues[0].keepalive.interval", "60"}}, with_ue_keys(R"("keepalive": {"interval": 60})")},
      {{{"ues.0.link.loss", ".5"}}, with_ue_keys(R"("link": {"loss": 0.5})")},
      {{{"ues.alice.link.rate", "10 Mbps"}}, with_ue_keys(R"("link": {"rate": 1e7})")},
      {{{"ues.alice.subscribe", "False"}}, with_ue_keys(R"("subscribe": false)")},
      {{{"ues.alice.usim.sqn", "000000000020"}},
       with_ue_keys(R"("usim": {"sqn": "000000000020"})")},
      {{{"ues.alice.subscription.amf", "1e10"}},
       with_ue_keys(R"("subscription": {"amf": "1e10"})")},
      {{{"ues.alice.access", "\"fixed\""}}, with_ue_keys(R"("access": "fixed")")},
      {{{"ues.alice.identities", "tel:+1"}}, with_ue_keys(R"("identities": ["tel:+1"])")},
      {{{"ues.alice.ipsec.algorithms.1", "aes-gmac/null"}},
       with_ue_keys(R"("ipsec": {"algorithms": ["hmac-sha-1-96/aes-cbc", "aes-gmac/null"]})")},
      {{{"ues.alice.start", "5"}, {"ues.alice.start.uniform", "[1, \"2s\"]"}},
       with_ue_keys(R"("start": {"uniform": [1, 2]})")},
      {{{"ues.alice.link", R"({"mtu": 600})"}, {"ues.alice.link.jitter", "1ms"}},
       with_ue_keys(R"("link": {"mtu": 600, "jitter": 0.001})")},
      {{{"ues.alice.subscription.identities", "tel:+1"},
        {"ues.alice.subscription.identities.0.barred", "true"}},
       with_ue_keys(R"("subscription": {"identities": [{"uri": "tel:+1", "barred": true}]})")},
      {{{"ues.alice.nat", "gone"}, {"ues.alice.nat", "null"}}, std::string(kSmallest)},
      {{{"scscfs.scscf.max_expires", "600"}},
       root(R"("scscfs": [{"name": "scscf", "max_expires": 600}])")},
      {{{"description", "[1] 42"}}, root(R"("description": "[1] 42")")},
      {{{"record.ues", "alice"}}, root(R"("record": {"ues": ["alice"]})")},
      {{{"record.ues", "0"}}, root(R"("record": {"ues": 0})")},
      {{{"faults.0.do", "edit"}, {"faults[0].set.Expires", "0"}},
       root(R"("faults": [{"do": "edit", "set": {"Expires": "0"}}])")},
      {{{"expect.0.trace.clause", "5.2"}, {"expect.0.trace.t.max", "3"}},
       root(R"("expect": [{"trace": {"clause": "5.2", "t": {"max": 3}}}])")},
  };
  for (const Case& c : cases) {
    EXPECT_EQ(read_scenario(kSmallest, c.changes).json, read_scenario(c.edited).json) << c.edited;
  }
}

TEST(Overrides, ComeBeforeDerivedDefaults) {
  const Scenario s = read_scenario(kSmallest, {{"domain", "a.test"},
                                               {"nats.0.name", "home"},
                                               {"ues.alice.nat", "home"},
                                               {"pcscfs.pcscf.name", "edge"}})
                         .scenario;
  EXPECT_EQ(s.ues.at(0).identities.at(0), "sip:{name}@a.test");
  EXPECT_EQ(s.ues.at(0).model.pcscfs.at(0), "edge.a.test");
  EXPECT_TRUE(s.ues.at(0).model.outbound);
}

TEST(Overrides, BadOnesAreRefused) {
  const std::pair<Override, std::string_view> cases[] = {
      {{"ues.phone.count", "1"}, "ues: no entry is named \"phone\"; did you mean \"phones\"?"},
      {{"ues.phones-2.count", "1"}, "did you mean \"phones\"?"},
      {{"ues.alice.keepalive.intervall", "1"}, "did you mean \"interval\"?"},
      {{"scscf.s1.qop", "true"}, "did you mean \"scscfs\"?"},
      {{"faults.4.by", "1"}, "use 3 to add one"},
      {{"faults.by", "1"}, "count from 0"},
      {{"seed.low", "1"}, "end the path here"},
      {{"ues..count", "1"}, "not a path"},
      {{"faults[0", "1"}, "not a path"},
      {{"", "1"}, "not a path"},
      {{"seed", ""}, "seed: expected a whole number"},
      {{"seed", "1-2"}, "seed: expected a whole number"},
      {{"faults.0.by", "soon"}, "faults[0].by: expected a duration"},
      {{"ues.alice.link", "{mtu: 600}"}, "its value, line 1, column 2"},
      {{"description", "caf\xe9"}, "UTF-8"},
  };
  for (const auto& [change, part] : cases) {
    const std::string message = refusal(kEveryKey, {change});
    EXPECT_NE(message.find(part), std::string::npos) << change.path << " gave: " << message;
  }
}

TEST(Overrides, DoNotHideAMistakeInTheFile) {
  EXPECT_NE(refusal(with_ue_keys(R"("link": 5)"), {{"ues.alice.link.mtu", "600"}})
                .find("ues.alice.link: expected an object"),
            std::string::npos);
}

}  // namespace
}  // namespace imsreg::sim
