#include "sim/embedding/ims_helper.h"

#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-global-routing-helper.h>
#include <ns3/ipv4-static-routing-helper.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/simple-net-device-helper.h>
#include <ns3/simulator.h>
#include <ns3/socket.h>
#include <ns3/string.h>

#include <cmath>

#include "tests/sim/support.h"

namespace imsreg::test {
namespace {

using ns3::NodeContainer;
using ns3::Ptr;
using ns3::Seconds;
using ns3::Simulator;

constexpr std::string_view kAlone = R"("duration": 40, "ues": [{"name": "alice"}])";
constexpr std::string_view kBehindNat =
    R"("duration": 40, "ues": [{"name": "alice", "nat": "home"}], "nats": [{"name": "home"}])";

ImsHelper helper(std::string_view keys, const ImsHelper::Settings& settings = {}) {
  return ImsHelper::FromJson(cat('{', keys, '}'), settings);
}

testing::AssertionResult refused(const std::function<void()>& call, std::string_view part) {
  try {
    call();
  } catch (const std::runtime_error& error) {
    if (std::string_view(error.what()).find(part) != std::string_view::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

// ue --- near --- far, with 10 ms a link. `far` and the core share a LAN that needs ARP.
class Embedding : public testing::Test {
 protected:
  Embedding() {
    core.Create(4);
    ns3::InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.InstallAll();
    join(ue, near);
    join(near, far);
    numbers.Assign(ns3::SimpleNetDeviceHelper().Install(NodeContainer(far, core)));
    numbers.NewNetwork();
  }
  ~Embedding() override { Simulator::Destroy(); }

  void join(const Ptr<ns3::Node>& a, const Ptr<ns3::Node>& b) {
    ns3::PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", ns3::StringValue("1Gbps"));
    link.SetChannelAttribute("Delay", ns3::StringValue("10ms"));
    numbers.Assign(link.Install(a, b));
    numbers.NewNetwork();
  }

  ImsHelper cast(std::string_view keys, const ImsHelper::Settings& settings = {}) {
    ImsHelper ims = helper(keys, settings);
    ims.Assign("alice", ue);
    std::uint32_t i = 0;
    for (const char* name : {"pcscf", "icscf", "scscf", "hss"}) ims.Assign(name, core.Get(i++));
    return ims;
  }

  static void run(ImsHelper& ims, const std::string& out = {}) {
    Simulator::Stop(ims.GetStopTime());
    ims.Install(out);
    ns3::Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    Simulator::Run();
  }

  Ptr<ns3::Node> ue = ns3::CreateObject<ns3::Node>();
  Ptr<ns3::Node> near = ns3::CreateObject<ns3::Node>();
  Ptr<ns3::Node> far = ns3::CreateObject<ns3::Node>();
  NodeContainer core;
  ns3::Ipv4AddressHelper numbers{"172.16.0.0", "255.255.255.0"};
};

TEST_F(Embedding, TheUsersLinksSetTheLatency) {
  // ARP has its own random waits, which the refresh no longer meets.
  ImsHelper ims = cast(cat(kAlone, R"(, "events": [{"at": 20, "do": "reregister", "node": "alice"}],
      "expect": [{"trace": {"event": "recv", "node": "alice", "method": "REGISTER", "status": 200},
                  "after": 20.040, "until": 20.041, "equals": 1},
                 {"figure": "registered", "equals": 2}])"));
  run(ims);
  Simulator::Destroy();
  ASSERT_EQ(ims.GetFailures().size(), 1U);
  EXPECT_NE(ims.GetFailures()[0].find("registered"), std::string::npos);
  EXPECT_EQ(ims.GetFigure("nodes.pcscf.registered"), 1);
  EXPECT_TRUE(std::isnan(ims.GetFigure("recovery.mend.mean")));
  EXPECT_TRUE(refused([&] { ims.GetFigure("registrations"); }, "no number \"registrations\""));
  EXPECT_EQ(ims.GetWarnings(), std::vector<std::string>());
}

TEST_F(Embedding, BordersAndASecondHssTakeNodesToo) {
  ImsHelper ims =
      cast(R"("duration": 20, "ues": [{"name": "alice", "subscription": {"hss": "far"}}],
      "pcscfs": [{"name": "pcscf", "network": "visited.test"}],
      "ibcfs": [{"name": "entry", "topology_hiding": true}],
      "hss": [{"name": "hss"}, {"name": "far"}],
      "expect": [{"trace": {"node": "entry", "event": "step", "step": "topology_hidden"}},
                 {"trace": {"node": "far", "event": "send", "method": "SAA"}},
                 {"figure": "reachable", "equals": 1}])");
  ims.Assign("entry", near);
  ims.Assign("far", far);
  EXPECT_TRUE(refused([&] { ims.Install(); }, "\"slf\""));
  const auto locator = ns3::CreateObject<ns3::Node>();
  ns3::InternetStackHelper().Install(locator);
  join(far, locator);
  ims.Assign("slf", locator);
  run(ims);
  EXPECT_EQ(ims.GetFailures(), std::vector<std::string>());
}

TEST_F(Embedding, TwoNatsTranslateAndForget) {
  ImsHelper ims = cast(R"("duration": 60, "recovery_bound": 55,
      "ues": [{"name": "alice", "nat": "home", "keepalive": {"method": "none"}}],
      "nats": [{"name": "home", "behind": "carrier"}, {"name": "carrier", "udp_timeout": 20}],
      "events": [{"at": 10, "do": "probe", "node": "alice"},
                 {"at": 40, "do": "probe", "node": "alice"}],
      "expect": [{"trace": {"event": "recv", "node": "alice", "method": "OPTIONS"}, "equals": 1},
                 {"trace": {"event": "drop", "node": "carrier", "reason": "no_mapping"},
                  "after": 40},
                 {"trace": {"event": "violation", "invariant": "recovery", "t": 56}},
                 {"trace": {"event": "recv", "node": "icscf", "method": "REGISTER",
                            "text": {"contains": "received=198.18.0.1"}}}])");
  ims.Assign("home", near);
  ims.Assign("carrier", far);
  run(ims);
  EXPECT_EQ(ims.GetFailures(), std::vector<std::string>());
  EXPECT_EQ(ims.GetWarnings(), std::vector<std::string>());
}

TEST_F(Embedding, OtherTrafficPassesAndIsNotCounted) {
  ImsHelper ims = cast(kBehindNat, {{"ues.alice.transport", "tcp"}});
  ims.Assign("home", near);
  // To the very port that the P-CSCF uses, but at the node's own address.
  const ns3::InetSocketAddress server("172.16.2.2", 5060);
  const auto socket = [](const Ptr<ns3::Node>& node, const char* factory) {
    return ns3::Socket::CreateSocket(node, ns3::TypeId::LookupByName(factory));
  };
  const auto udp_in = socket(core.Get(0), "ns3::UdpSocketFactory");
  const auto tcp_in = socket(core.Get(0), "ns3::TcpSocketFactory");
  udp_in->Bind(server);
  tcp_in->Bind(server);
  tcp_in->Listen();
  const auto udp_out = socket(ue, "ns3::UdpSocketFactory");
  const auto tcp_out = socket(ue, "ns3::TcpSocketFactory");
  const std::uint32_t room = tcp_out->GetTxAvailable();
  Simulator::Schedule(Seconds(5), [&] {
    udp_out->SendTo(ns3::Create<ns3::Packet>(100), 0, server);
    tcp_out->Connect(server);
    tcp_out->Send(ns3::Create<ns3::Packet>(100'000));
  });
  run(ims);
  EXPECT_EQ(udp_in->GetRxAvailable(), 100U);
  EXPECT_EQ(tcp_out->GetTxAvailable(), room);  // All of it was acknowledged.
  EXPECT_EQ(ims.GetFigure("registered"), 1);
  EXPECT_LT(ims.GetFigure("bytes"), 100'000);
}

TEST_F(Embedding, TheElementsFallSilentAtTheEndEvenWithTheHelperGone) {
  const TempFolder folder;
  {
    // The scenario ends with the first REGISTER's connection on its way.
    ImsHelper ims = cast(kBehindNat, {{"duration", "1.015"}, {"ues.alice.transport", "tcp"}});
    ims.Assign("home", near);
    ims.Install(folder / "out");
  }
  ns3::Ipv4GlobalRoutingHelper::PopulateRoutingTables();
  Simulator::Stop(Seconds(5));
  Simulator::Run();
  EXPECT_NE(read_file(folder / "out/summary.json").find("\"embedded\""), std::string::npos);
  EXPECT_NE(read_file(folder / "out/details.jsonl").find("Timer F"), std::string::npos);
  int sent = 0;
  const ns3::Callback<void, const ns3::Ipv4Header&, Ptr<const ns3::Packet>, std::uint32_t> count(
      [&](const ns3::Ipv4Header&, const Ptr<const ns3::Packet>&, std::uint32_t) { ++sent; });
  ASSERT_TRUE(ue->GetObject<ns3::Ipv4>()->TraceConnectWithoutContext("SendOutgoing", count));
  Simulator::Stop(Seconds(600));
  Simulator::Run();
  EXPECT_EQ(sent, 0);
}

TEST_F(Embedding, StaticRoutesDoAsWell) {
  ImsHelper ims = cast(kAlone);
  const auto routes = [](const Ptr<ns3::Node>& node) {
    return ns3::Ipv4StaticRoutingHelper().GetStaticRouting(node->GetObject<ns3::Ipv4>());
  };
  routes(ue)->SetDefaultRoute("172.16.0.2", 1);
  routes(near)->SetDefaultRoute("172.16.1.2", 2);
  routes(near)->AddHostRouteTo(ims.GetAddresses("alice").at(0), "172.16.0.1", 1);
  routes(far)->SetDefaultRoute("172.16.1.1", 1);
  std::uint32_t i = 0;
  for (const char* name : {"pcscf", "icscf", "scscf", "hss"}) {
    const ns3::Ipv4Address on_lan(cat("172.16.2.", i + 2).c_str());
    routes(far)->AddHostRouteTo(ims.GetAddresses(name).at(0), on_lan, 2);
    routes(core.Get(i++))->SetDefaultRoute("172.16.2.1", 1);
  }
  ims.Install();
  Simulator::Stop(Seconds(10));
  Simulator::Run();
  EXPECT_TRUE(refused([&] { ims.GetSummary(); }, "has not finished"));
  Simulator::Stop(Seconds(30));
  Simulator::Run();
  EXPECT_EQ(ims.GetFigure("registered"), 1);
}

TEST_F(Embedding, MissingRoutesAreWarnedOf) {
  ImsHelper ims = cast(kAlone, {{"ues.alice.link.loss", "0.5"}});
  ns3::Ipv4GlobalRoutingHelper::PopulateRoutingTables();
  ims.Install();
  Simulator::Stop(ims.GetStopTime());
  Simulator::Run();
  ASSERT_EQ(ims.GetWarnings().size(), 2U);
  EXPECT_TRUE(ims.GetWarnings()[0].starts_with(R"(no packet reached "alice", "pcscf", )"));
  EXPECT_TRUE(ims.GetWarnings()[1].starts_with("ues.alice.link: "));
}

TEST_F(Embedding, ANatOffThePathIsWarnedOf) {
  const auto aside = ns3::CreateObject<ns3::Node>();
  ns3::InternetStackHelper().Install(aside);
  join(near, aside);
  ImsHelper ims = cast(kBehindNat);
  ims.Assign("home", aside);
  run(ims);
  ASSERT_EQ(ims.GetWarnings().size(), 1U);
  EXPECT_TRUE(ims.GetWarnings()[0].starts_with(R"(packets from "alice" reached the core without)"));
}

TEST_F(Embedding, AMistakeIsNamedAndCanBeMended) {
  const TempFolder folder;
  std::ofstream(folder / "mine") << "text";
  const auto bare = ns3::CreateObject<ns3::Node>();
  ImsHelper ims = cast(kBehindNat);
  EXPECT_TRUE(refused([&] { ims.GetSummary(); }, "before Install()"));
  EXPECT_TRUE(refused([&] { ims.Install(); }, "no node plays \"home\";"));
  EXPECT_TRUE(refused([&] { ims.Assign("hmoe", near); }, R"(it has "alice", "home", )"));
  EXPECT_TRUE(refused([&] { ims.Assign("home", core); }, "needs 1 node, but was given 4"));
  EXPECT_TRUE(refused([&] { ims.Assign("home", ue); }, R"(both "alice" and "home")"));
  EXPECT_TRUE(refused([&] { ims.Assign("home", Ptr<ns3::Node>()); }, "a null node"));
  EXPECT_TRUE(refused([&] { ims.Assign("alice", near); }, "has a node already"));
  ImsHelper other = cast(kBehindNat);
  other.Assign("home", bare);
  EXPECT_TRUE(refused([&] { other.Install(); }, "plays \"home\", has no IPv4 stack"));
  ims.Assign("home", near);
  EXPECT_TRUE(refused([&] { ims.Install(folder.path()); }, "it is not empty"));
  EXPECT_TRUE(refused([&] { ims.Install(folder / "mine"); }, "cannot write to"));
  ims.Install();
  EXPECT_TRUE(refused([&] { ims.Install(); }, "cannot follow Install()"));
  Simulator::Destroy();
  EXPECT_TRUE(refused([&] { ims.GetSummary(); }, "has not finished"));
}

TEST_F(Embedding, ASubnetThatCoversAnElementIsRefused) {
  numbers.SetBase("192.0.0.0", "255.255.0.0");
  join(near, far);
  ImsHelper ims = cast(kAlone);
  EXPECT_TRUE(refused([&] { ims.Install(); }, "192.0.2.1, which clashes with 192.0.0.1/16"));
}

TEST_F(Embedding, ASecondScenarioOnTheSameNodesIsRefused) {
  cast(kAlone).Install();
  EXPECT_TRUE(refused([&] { cast(kAlone).Install(); }, "plays an element of another ImsHelper"));
}

TEST(ImsHelper, WhatWouldNotActIsRefused) {
  EXPECT_TRUE(refused([] { helper(kAlone, {{"fabric", "fast"}}); }, "fabric: "));
  EXPECT_TRUE(refused([] { helper(kAlone, {{"ues.alice.ip", "6"}}); }, "ues.alice.ip: "));
  const auto with = [](std::string_view more) { helper(cat(kAlone, ", ", more)); };
  EXPECT_TRUE(refused([&] { with(R"("faults": [{"do": "drop"}])"); }, "faults[0]: only an edit"));
  EXPECT_TRUE(
      refused([&] { with(R"("events": [{"at": 5, "do": "change_address", "node": "alice"}])"); },
              "events[0]: your routes"));
  const TempFolder folder;
  EXPECT_TRUE(refused([&] { ImsHelper::FromFile(folder / "a"); }, "/a: cannot read it: No such"));
  EXPECT_TRUE(refused([&] { ImsHelper::FromFile(folder.path()); }, "cannot read it: Is a dir"));
}

}  // namespace
}  // namespace imsreg::test
