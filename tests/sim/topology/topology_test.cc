#include "sim/topology/topology.h"

#include "sim/topology/address_plan.h"
#include "tests/sim/support.h"
#include "tests/support/fake_host.h"

namespace imsreg::sim {
namespace {

using test::ip;
using Names = std::vector<std::string>;

struct Net {
  explicit Net(std::string_view keys) : scenario(test::scenario(cat(R"("duration": 1, )", keys))) {}

  [[nodiscard]] NodeId node(std::string_view name) const { return directory.find(name).value()[0]; }

  Names path(std::string_view from, std::string_view to) {
    Names hops;
    for (NodeId at = node(from); at != node(to);) {
      const auto next = topology.next_hop(at, node(to));
      if (!next) return {"no route"};
      at = *next;
      hops.push_back(at == kRouter ? "router" : directory.name(at));
    }
    return hops;
  }

  Scenario scenario;
  Directory directory{scenario};
  Topology topology{directory};
};

std::string topology_refusal(std::string_view keys) {
  try {
    const Net net(keys);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

constexpr std::string_view kAlice = R"("ues": [{"name": "alice"}], )";
constexpr std::string_view kMixed = R"(
    "ues": [{"name": "a", "count": 3, "nat": "home"}, {"name": "bob"},
            {"name": "c", "count": 2, "nat": "home", "link": {"mtu": 600}},
            {"name": "dave", "nat": "office"}],
    "nats": [{"name": "home", "ues_per_device": 2}, {"name": "unused"}, {"name": "office"}])";

TEST(AddressPlan, SkipsTheEndsOfEachNetworkAndSpillsIntoTheNextBlock) {
  EXPECT_EQ(address_of({Pool::inside, 0}), ip("10.0.0.1"));
  EXPECT_EQ(address_of({Pool::inside, 253}), ip("10.0.0.254"));
  EXPECT_EQ(address_of({Pool::inside, 254}), ip("10.0.1.1"));
  EXPECT_EQ(address_of({Pool::outside, 512 * 254 - 1}), ip("198.19.255.254"));
  EXPECT_EQ(address_of({Pool::outside, 512 * 254}), ip("240.0.0.1"));
  EXPECT_EQ(address_of({Pool::outside, capacity(Pool::outside) - 1}), ip("240.255.255.254"));
  EXPECT_EQ(address_of({Pool::shared, 0}), ip("100.64.0.1"));
  EXPECT_EQ(address_of({Pool::shared, capacity(Pool::shared) - 1}), ip("100.127.255.254"));
}

TEST(AddressPlan, GivesEverySlotBackAndNoneForOtherAddresses) {
  for (const Pool pool :
       {Pool::inside, Pool::shared, Pool::outside, Pool::pcscf, Pool::icscf, Pool::scscf, Pool::hss,
        Pool::ibcf, Pool::slf, Pool::clf, Pool::as, Pool::agw, Pool::ggsn}) {
    for (std::uint32_t slot = capacity(pool); slot > 0; slot -= std::min(slot, 9973U)) {
      EXPECT_EQ(slot_of(address_of({pool, slot - 1})), (PoolSlot{pool, slot - 1}));
    }
  }
  for (const auto* text : {"10.0.0.0", "10.0.0.255", "10.0.1.0", "11.0.0.1", "9.255.255.254",
                           "192.0.3.1", "255.255.255.255", "0.0.0.0", "2001:db8::1"}) {
    EXPECT_EQ(slot_of(ip(text)), std::nullopt) << text;
  }
}

TEST(Directory, GroupsFillTheDevicesOfTheirKindInOrder) {
  const Net net(kMixed);
  Names devices;
  for (const auto* ue : {"a-1", "a-2", "a-3", "c-1", "c-2", "dave"}) {
    devices.push_back(net.directory.name(net.directory.nat_of(net.node(ue)).value()));
  }
  EXPECT_EQ(devices, (Names{"home-1", "home-1", "home-2", "home-2", "home-3", "office"}));
  EXPECT_EQ(net.directory.nat_of(net.node("bob")), std::nullopt);
  EXPECT_EQ(net.directory.find("home"), (NodeRange{Role::nat, 0, 3}));
  EXPECT_EQ(net.directory.find("unused").value().count, 0U);
  for (const auto* name : {"home-4", "home-0", "home-01", "office-1", "bob-1", "a-", "-", ""}) {
    EXPECT_EQ(net.directory.find(name), std::nullopt) << name;
  }
}

TEST(Directory, EveryNodeOwnsItsAddress) {
  const Net net(kMixed);
  for (const Role role : {Role::ue, Role::nat, Role::pcscf, Role::icscf, Role::scscf, Role::hss}) {
    const NodeRange nodes = net.directory.all(role);
    for (std::uint32_t i = 0; i < nodes.count; ++i) {
      EXPECT_EQ(net.directory.owner(net.directory.address(nodes[i])), nodes[i]);
    }
  }
  EXPECT_EQ(net.directory.owner(ip("198.18.0.2")), std::nullopt);  // a-2 shares a-1's device.
  EXPECT_EQ(net.directory.owner(ip("10.0.0.4")), std::nullopt);    // bob has no NAT.
  EXPECT_EQ(net.directory.owner(ip("192.0.2.2")), std::nullopt);
  EXPECT_EQ(net.directory.resolve("SCSCF.ims.example.org", kHss), ip("203.0.113.1"));
  EXPECT_EQ(net.directory.resolve("example.org", kHss), std::nullopt);
}

TEST(Directory, ThePeerAtANatIsTheUeBehindIt) {
  const Net net(kMixed);
  const net::Address shared = net.directory.address(net.node("home-2"));
  EXPECT_EQ(net.directory.peer(shared, subject_of(net.node("c-1"))), net.node("c-1"));
  EXPECT_EQ(net.directory.peer(shared, subject_of(net.node("a-1"))), std::nullopt);
  EXPECT_EQ(net.directory.peer(net.directory.address(net.node("office")), Subject::none),
            net.node("dave"));
}

TEST(Directory, HoldsAMillionUesWithANatEach) {
  Scenario scenario = test::scenario(R"("duration": 1, "nats": [{"name": "home"}],
      "ues": [{"name": "phones", "count": 2, "nat": "home"}])");
  scenario.ues[0].count = 1'000'000;
  const Directory directory(scenario);
  const NodeId last = directory.find("phones-1000000").value()[0];
  const NodeId nat = directory.nat_of(last).value();
  EXPECT_EQ(directory.name(nat), "home-1000000");
  EXPECT_EQ(directory.owner(directory.address(nat)), nat);
  EXPECT_EQ(Topology(directory).next_hop(last, {Role::pcscf, 0}), nat);

  scenario.ues[0].count = 17'000'000;
  EXPECT_THROW(Directory{scenario}, InputError);
}

TEST(Topology, AccessRoutesPassTheNatAndTheRouter) {
  Net net(kMixed);
  EXPECT_EQ(net.path("bob", "pcscf"), (Names{"router", "pcscf"}));
  EXPECT_EQ(net.path("c-1", "pcscf"), (Names{"home-2", "router", "pcscf"}));
  EXPECT_EQ(net.path("pcscf", "home-3"), (Names{"router", "home-3"}));
  EXPECT_EQ(net.path("pcscf", "bob"), (Names{"router", "bob"}));
  EXPECT_EQ(net.path("pcscf", "dave"), Names{"no route"});
  const auto mtu_towards = [&](std::string_view ue) {
    const net::Address nat = net.directory.address(net.node("home-2"));
    return net.topology.way(net.node("pcscf"), nat, net.node(ue)).value().mtu;
  };
  EXPECT_EQ(mtu_towards("c-1"), 600U);
  EXPECT_EQ(mtu_towards("a-3"), 1500U);
}

// carrier-1 has direct and home-1; carrier-2 has home-2 and home-3.
constexpr std::string_view kCarrier = R"(
    "ues": [{"name": "a", "count": 5, "nat": "home", "fqdn": "{name}.example.net"},
            {"name": "direct", "nat": "carrier"}],
    "nats": [{"name": "home", "ues_per_device": 2, "behind": "carrier"},
             {"name": "carrier", "ues_per_device": 2, "addresses": 2}],
    "events": [{"at": 0, "do": "change_address", "node": "carrier"}])";

TEST(Topology, ACarrierSeatsItsOwnUesAndThenHomeDevices) {
  Net net(kCarrier);
  EXPECT_EQ(net.path("direct", "pcscf"), (Names{"carrier-1", "router", "pcscf"}));
  EXPECT_EQ(net.path("a-2", "pcscf"), (Names{"home-1", "carrier-1", "router", "pcscf"}));
  EXPECT_EQ(net.path("a-5", "pcscf"), (Names{"home-3", "carrier-2", "router", "pcscf"}));
  EXPECT_EQ(net.path("pcscf", "carrier-2"), (Names{"router", "carrier-2"}));
  EXPECT_EQ(net.path("carrier-2", "home-2"), Names{"home-2"});
  EXPECT_EQ(net.path("pcscf", "home-2"), Names{"no route"});
  EXPECT_EQ(net.directory.first_behind(net.node("carrier-2")), net.node("a-3"));
}

TEST(Directory, PoolsFollowTheUesAndAChangeMovesOnByARound) {
  Net net(kCarrier);
  Directory& directory = net.directory;
  const NodeId carrier = net.node("carrier-2");
  EXPECT_EQ(directory.address(net.node("home-2")), ip("100.64.0.3"));
  EXPECT_EQ(directory.owner(ip("100.64.0.3")), net.node("home-2"));
  // Six UEs and two further addresses make a round of eight.
  EXPECT_EQ(directory.addresses(carrier), (std::vector{ip("198.18.0.3"), ip("198.18.0.8")}));
  EXPECT_EQ(directory.resolve_ue("a-4.example.net"), ip("198.18.0.3"));
  EXPECT_EQ(directory.resolve_ue("a-5.example.net"), ip("198.18.0.8"));
  for (const auto* nobody : {"198.18.0.1", "198.18.0.11", "100.64.0.6", "100.64.0.8", "10.0.0.7"}) {
    EXPECT_EQ(directory.owner(ip(nobody)), std::nullopt) << nobody;
  }

  directory.change_address(carrier);
  EXPECT_EQ(directory.addresses(carrier), (std::vector{ip("198.18.0.11"), ip("198.18.0.16")}));
  EXPECT_EQ(directory.owner(ip("198.18.0.11")), carrier);
  EXPECT_EQ(directory.owner(ip("198.18.0.16")), carrier);
  EXPECT_EQ(directory.owner(ip("198.18.0.8")), std::nullopt);
  EXPECT_EQ(directory.peer(ip("198.18.0.8"), subject_of(net.node("a-5"))), net.node("a-5"));
  EXPECT_EQ(directory.resolve_ue("a-5.example.net"), ip("198.18.0.16"));
  EXPECT_EQ(directory.address(net.node("carrier-1")), ip("198.18.0.6"));
}

TEST(Directory, AnIpv6UeHasIpv6AddressesAndSeesThePcscfs) {
  Net net(R"("ues": [{"name": "four"}, {"name": "six", "ip": 6}])");
  Directory& directory = net.directory;
  const NodeId six = net.node("six");
  EXPECT_EQ(directory.address(six), ip("2001:db8:1::2"));
  EXPECT_EQ(directory.resolve("pcscf.ims.example.org", six), ip("2001:db8::1"));
  EXPECT_EQ(directory.resolve("pcscf.ims.example.org", net.node("four")), ip("192.0.2.1"));
  EXPECT_EQ(directory.resolve("scscf.ims.example.org", six), std::nullopt);
  EXPECT_EQ(directory.owner(ip("2001:db8::1")), net.node("pcscf"));
  directory.change_address(six);
  EXPECT_EQ(directory.address(six), ip("2001:db8:2::2"));
  EXPECT_EQ(directory.owner(ip("2001:db8:2::2")), six);
  for (const auto* nobody : {"2001:db8:1::2", "2001:db8:1::1", "2001:db8::2",
                             "2001:db8::", "2001:db8:2:1::2", "2001:db9:2::2", "198.18.0.2"}) {
    EXPECT_EQ(directory.owner(ip(nobody)), std::nullopt) << nobody;
  }
}

TEST(Directory, FindsAUeByItsFqdnUnlessTheTableSaysOtherwise) {
  const Net net(R"(
      "ues": [{"name": "g", "count": 12, "fqdn": "U7{n}0.{name}.example.net"},
              {"name": "one", "fqdn": "u{n}.example.net"}],
      "dns": [{"name": "u720.g-2.example.net", "address": null},
              {"name": "U730.g-3.example.net", "address": "192.0.2.99"}])");
  const Directory& directory = net.directory;
  EXPECT_EQ(directory.resolve_ue("u710.g-1.example.net"), ip("198.18.0.1"));
  EXPECT_EQ(directory.resolve_ue("u7100.G-10.example.net"), ip("198.18.0.10"));
  EXPECT_EQ(directory.resolve_ue("u1.example.net"), ip("198.18.0.13"));
  EXPECT_EQ(directory.resolve_ue("u730.g-3.example.net"), ip("192.0.2.99"));
  for (const auto* name : {"u720.g-2.example.net", "u7130.g-13.example.net", "u710.g-4.example.net",
                           "u700.g-0.example.net", "u1.example.net1", "u7", ""}) {
    EXPECT_EQ(directory.resolve_ue(name), std::nullopt) << name;
  }
}

// 10.0.0.0/8 has 65536 * 254 addresses: 3329 whole rounds of 5000, and so 3328 changes.
TEST(Directory, RefusesMoreChangesThanThereAreAddresses) {
  Scenario scenario = test::scenario(R"("duration": 1, "nats": [{"name": "home"}],
      "ues": [{"name": "g", "count": 2, "nat": "home"}])");
  scenario.ues[0].count = 5'000;
  scenario.events.assign(3'328, {.action = Action::change_address, .node = "g"});
  EXPECT_NO_THROW(Directory{scenario});
  scenario.events.push_back({.action = Action::change_address, .node = "g-7"});
  EXPECT_THROW(Directory{scenario}, InputError);
}

TEST(AccessKeys, AreRefusedWithTheirPlaceAndCause) {
  const auto nats = [](std::string_view list) { return cat(kAlice, R"("nats": [)", list, ']'); };
  const auto ue = [](std::string_view keys) {
    return cat(R"("nats": [{"name": "n"}], "ues": [{"name": "u", )", keys, "}]");
  };
  const std::vector<std::array<std::string, 3>> cases{
      {nats(R"({"name": "a", "behind": "a"})"), "nats.a.behind", "behind itself"},
      {nats(R"({"name": "a", "behind": "b"}, {"name": "b", "behind": "a"})"), "nats.a.behind",
       "each other"},
      {nats(R"({"name": "a", "behind": "b"}, {"name": "b", "behind": "c"}, {"name": "c"})"),
       "nats.a.behind", "at most two"},
      {nats(R"({"name": "a", "behind": "alice"})"), "nats.a.behind", "is a UE"},
      {nats(R"({"name": "a", "port_range": [9, 8]})"), "nats.a.port_range", "reversed"},
      {nats(R"({"name": "a", "port_range": [0, 8]})"), "nats.a.port_range[0]", "65535"},
      {ue(R"("ip": 5)"), "ues.u.ip", "4 or 6"},
      {ue(R"("ip": 6, "nat": "n")"), "ues.u.ip", "IPv4 only"},
      {ue(R"("ip": 6, "link": {"mtu": 1279})"), "ues.u.link.mtu", "1280"},
      {ue(R"("ipsec": {"port_range": [6000, 6010]})"), "ues.u.ipsec.port_range", "needs 12"},
      {ue(R"("flows": 2, "ipsec": {"port_range": [6000, 6014]})"), "ues.u.ipsec.port_range",
       "needs 16"},
      {ue(R"("ipsec": {"port_range": [5061, 6000]})"), "ues.u.ipsec.port_range", "port 5061"},
      {ue(R"("fqdn": "a b.example.net")"), "ues.u.fqdn", "not a host name"},
      {ue(R"("fqdn": "10.0.0.{n}")"), "ues.u.fqdn", "not a host name"},
      {ue(R"("fqdn": "x.example.net", "count": 2)"), "ues.u.fqdn", "u-1 and u-2"},
      {ue(R"("fqdn": "HSS.ims.example.org")"), "ues.u.fqdn", "hss and u"},
      {cat(kAlice, R"("dns": [{"name": "a.net", "address": "1.2.3"}])"), "dns[0].address",
       "IP address"},
      {cat(kAlice, R"("dns": [{"name": "hss.ims.example.org", "address": null}])"), "dns[0].name",
       "of the core"},
      {cat(kAlice,
           R"("dns": [{"name": "a.net", "address": null}, {"name": "A.net", "address": null}])"),
       "dns[1].name", "twice"},
      {cat(kAlice, R"("events": [{"at": 0, "do": "change_address", "node": "pcscf"}])"),
       "events[0].node", "is a P-CSCF"},
  };
  for (const auto& [keys, place, cause] : cases) {
    const std::string message = topology_refusal(keys);
    EXPECT_TRUE(message.starts_with(place + ": ") && message.find(cause) != std::string::npos)
        << keys << '\n'
        << message;
  }
  EXPECT_EQ(topology_refusal(
                ue(R"("ip": 6, "link": {"mtu": 1280}, "ipsec": {"port_range": [5062, 5073]})")),
            "accepted");
}

TEST(Topology, TheDefaultCoreIsAMeshBetweenRoles) {
  const Net net(cat(kAlice, R"("pcscfs": [{"name": "p1"}, {"name": "p2"}],
                               "scscfs": [{"name": "s1"}, {"name": "s2"}, {"name": "s3"}])"));
  EXPECT_EQ(net.topology.core().size(), 2U * (1 + 3) + 3 + (1 + 3));
  for (const Wire& wire : net.topology.core()) EXPECT_EQ(wire.delay, 1ms);
}

TEST(Topology, ASlowLinkKeepsItsTraffic) {
  Net net(cat(kAlice, R"("links": [{"between": ["hss", "scscf"], "delay": "5s"}])"));
  EXPECT_EQ(net.path("scscf", "hss"), Names{"hss"});
}

TEST(Topology, ADetourTakesTheFasterNodeThatIsUp) {
  Net net(cat(kAlice, R"("icscfs": [{"name": "i1"}, {"name": "i2"}],
      "links": [{"between": ["scscf", "hss"], "enabled": false},
                {"between": ["i1", "hss"], "delay": "9ms"}])"));
  EXPECT_EQ(net.path("scscf", "hss"), (Names{"i2", "hss"}));
  net.topology.set_down(net.node("i2"), true);
  EXPECT_EQ(net.path("scscf", "hss"), (Names{"i1", "hss"}));
  EXPECT_EQ(net.path("scscf", "i2"), Names{"i2"});
  net.topology.set_down(net.node("i1"), true);
  EXPECT_EQ(net.path("scscf", "hss"), Names{"no route"});
  net.topology.set_down(net.node("i2"), false);
  EXPECT_EQ(net.path("hss", "scscf"), (Names{"i2", "scscf"}));
}

TEST(Topology, ALinkCanBeAdded) {
  Net net(cat(kAlice, R"("links": [{"between": ["pcscf", "hss"], "mtu": 900}])"));
  EXPECT_EQ(net.path("pcscf", "hss"), Names{"hss"});
  EXPECT_EQ(net.topology.core_mtu(), 900U);
}

TEST(Topology, RefusesANodeThatIsCutOff) {
  EXPECT_EQ(
      topology_refusal(cat(kAlice, R"("links": [{"between": ["scscf", "hss"], "enabled": false},
                                             {"between": ["icscf", "hss"], "enabled": false}])")),
      R"(links: "hss" is cut off from "pcscf"; enable or add a link)");
  // The access network, which joins the two P-CSCFs, does not count.
  EXPECT_EQ(topology_refusal(cat(kAlice, R"("pcscfs": [{"name": "p1"}, {"name": "p2"}],
                                   "links": [{"between": ["p2", "icscf"], "enabled": false},
                                             {"between": ["p2", "scscf"], "enabled": false}])")),
            R"(links: "p2" is cut off from "p1"; enable or add a link)");
}

TEST(Topology, RefusesANatDeviceThatNoUeFills) {
  const std::string message = topology_refusal(R"(
      "ues": [{"name": "a", "nat": "home"}, {"name": "b", "nat": "home"}],
      "nats": [{"name": "home", "ues_per_device": 2}],
      "expect": [{"trace": {"node": "home-2"}, "max": 0}])");
  EXPECT_TRUE(message.starts_with("expect[0].trace.node: ")) << message;
}

std::vector<std::optional<Duration>> draws(const Net& net, bool uplink, int count) {
  const Wire wire = access_wire(net.directory, net.node("alice"));
  Direction direction(net.directory, wire, uplink ? wire.a : wire.b);
  std::vector<std::optional<Duration>> all;
  while (count-- > 0) all.push_back(direction.draw());
  return all;
}

constexpr std::string_view kRough = R"("link": {"delay": "10ms", "jitter": "4ms", "loss": 0.25})";

TEST(Direction, LosesAndDelaysAsTheLinkSays) {
  const Net net(cat(R"("ues": [{"name": "alice", )", kRough, "}]"));
  int arrived = 0;
  Duration total{};
  for (const auto& delay : draws(net, true, 10'000)) {
    if (!delay) continue;
    ASSERT_TRUE(*delay >= 10ms && *delay <= 14ms);
    ++arrived;
    total += *delay;
  }
  // Four standard deviations each.
  EXPECT_NEAR(arrived, 7'500, 174);
  EXPECT_NEAR(to_seconds(total) / arrived, 0.012, 54e-6);
}

TEST(Direction, DrawsDependOnTheUeAndTheDirectionAlone) {
  const Net alone(cat(R"("ues": [{"name": "alice", )", kRough, "}]"));
  const Net crowd(cat(R"("nats": [{"name": "home"}],
      "ues": [{"name": "bob"}, {"name": "alice", "nat": "home", )",
                      kRough, "}]"));
  EXPECT_EQ(draws(alone, true, 50), draws(crowd, true, 50));
  EXPECT_EQ(draws(alone, false, 50), draws(crowd, false, 50));
  EXPECT_NE(draws(alone, true, 50), draws(alone, false, 50));
}

}  // namespace
}  // namespace imsreg::sim
