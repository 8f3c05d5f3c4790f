#include <ns3/internet-stack-helper.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/simulator.h>

#include "sim/stack/compat.h"
#include "sim/stack/element_application.h"
#include "tests/sim/transport/bench.h"

namespace imsreg::test {
namespace {

TEST(ElementApplication, RunsOnStockNodesLinksAndRoutes) {
  const sim::Scenario plan = scenario(R"("duration": 5, "ues": [{"name": "a"}])");
  sim::stack::Ns3Scheduler scheduler;
  sim::Context context(plan, scheduler, {});
  const ns3::NodeContainer nodes = [] {
    ns3::NodeContainer two;
    two.Create(2);
    return two;
  }();
  ns3::InternetStackHelper().Install(nodes);
  const ns3::NetDeviceContainer devices = ns3::PointToPointHelper().Install(nodes);
  std::deque<Probe> probes;
  for (const sim::NodeId id : {sim::NodeId{sim::Role::scscf, 0}, sim::kHss}) {
    const auto i = static_cast<std::uint32_t>(probes.size());
    const auto ipv4 = nodes.Get(i)->GetObject<ns3::Ipv4>();
    const std::uint32_t interface = ipv4->AddInterface(devices.Get(i));
    ipv4->AddAddress(interface, {sim::stack::to_ns3(context.directory.address(id)), "/24"});
    ipv4->SetUp(interface);
    const auto application = ns3::CreateObject<sim::stack::ElementApplication>(context, id);
    nodes.Get(i)->AddApplication(application);
    probes.emplace_back(*application);
  }
  scheduler.schedule(1s, [&] {
    context.release_timers();
    probes[0].send(probes[1].endpoint(), 2000);
    probes[0].host.connect(probes[1].endpoint());
  });
  scheduler.schedule(3s, [&] { probes[0].write(probes[0].open.at(0), Bytes(10)); });
  ns3::Simulator::Stop(ns3::Seconds(5));
  ns3::Simulator::Run();
  ns3::Simulator::Destroy();
  ASSERT_EQ(probes[1].heard.size(), 2U);
  EXPECT_EQ(probes[1].heard[0].bytes.size(), 2000U);
  EXPECT_EQ(probes[1].heard[1].bytes.size(), 10U);
}

}  // namespace
}  // namespace imsreg::test
