#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "models/agw/config.h"
#include "models/as/config.h"
#include "models/clf/config.h"
#include "models/ggsn/config.h"
#include "models/host/events.h"
#include "models/hss/config.h"
#include "models/ibcf/config.h"
#include "models/icscf/config.h"
#include "models/nat/config.h"
#include "models/pcscf/config.h"
#include "models/scscf/config.h"
#include "models/slf/config.h"
#include "models/ue/config.h"
#include "sim/scenario/capacity.h"
#include "sim/scenario/distribution.h"
#include "sim/scenario/roles.h"
#include "sim/scenario/services.h"

// A scenario after reading: every default filled in, every name checked, every model's
// configuration complete. Members are named as the JSON keys are.
namespace imsreg::sim {

struct Link {
  Distribution delay;
  Duration jitter{};  // Each packet is delayed by up to this much more.
  double loss = 0;
  std::uint64_t rate = 1'000'000'000;  // Bits per second.
  std::uint32_t mtu = 1500;
};

// An entry of links[]: changes the link between two core nodes.
struct CoreLink {
  std::string a;  // JSON: "between": [a, b]
  std::string b;
  Link link;
  bool enabled = true;  // Without the link, packets go through other core nodes.
};

struct Card {
  std::optional<Octets<16>> k;  // Absent keys are derived per member from the seed.
  std::optional<Octets<16>> op;
  std::optional<Octets<16>> opc;
  std::uint64_t sqn = 0;
  aka::SqnWindow window;
};

// The HSS's record. What is absent agrees with the card.
struct SubscriptionRecord {
  bool provisioned = true;
  SecurityList security;                // Never empty.
  std::string password;                 // A pattern; empty for the UE's.
  std::vector<std::string> lines;       // Patterns. Never empty.
  std::optional<net::Address> address;  // What the bearer reports in place of the UE's own.
  std::optional<Octets<16>> k;
  Octets<2> amf{0x80, 0x00};
  std::optional<std::uint64_t> sqn;
  std::vector<Octets<16>> rand;
  std::vector<hss::PublicIdentity> identities;  // URIs are patterns. Never empty.
  std::vector<std::uint32_t> mandatory_capabilities;
  std::vector<std::uint32_t> optional_capabilities;
  std::vector<FilterRule> filter_rules;      // JSON: "filter_criteria"
  diameter::FilterCriteria filter_criteria;  // The same, as the HSS has them.
  std::optional<std::vector<std::string>> visited_networks;
  std::string hss;  // A name; if empty, the user's name decides.
};

// A radio that is idle until a packet passes, and then connected until none has for a while.
struct Radio {
  Duration inactivity_timer = 10s;
  double idle_current = 6.1;  // mA
  double connected_current = 62;
  double wakeup_charge = 0;  // mC, for each change from idle to connected.
};

struct RuleSet {
  enum class Base : std::uint8_t { standard, draft };

  Base base = Base::standard;
  ipsec::Rules switches;
  // While reading an object without a base: the switches that it names.
  std::optional<std::vector<std::string>> changes;
};

struct UeGroup {
  std::string name;
  std::uint32_t count = 1;
  Distribution start;
  Distribution expires;
  std::optional<Distribution> keepalive_interval;
  std::uint32_t ip = 4;
  std::string fqdn;  // A pattern, as identities are; empty for none.
  std::optional<std::string> nat;
  std::vector<std::string> pcscfs;
  Link link;
  Radio radio;
  // The IMPUs that a member registers. In a pattern, {name} stands for the member's name and {n}
  // for its number. A member's IMPI is its name at the domain.
  std::vector<std::string> identities;
  // The number in its first member's IMSI. Only UEs with GIBA have one, and their IMPI is the IMSI
  // at the domain.
  std::uint32_t first_msin = 0;
  std::string password;              // A pattern; empty for one that is derived from the seed.
  std::string line = "line-{name}";  // A pattern; empty if the location function knows of none.
  Card usim;
  SubscriptionRecord subscription;
  std::optional<RuleSet> rules;  // Its own, if any. Those in force are in `model`.
  ue::Config model;
};

struct NatKind {
  std::string name;
  Distribution udp_timeout;
  std::optional<Distribution> udp_unanswered_timeout;  // Without it, the device's udp_timeout.
  Distribution tcp_timeout;
  Distribution tcp_transitory_timeout;
  std::uint32_t ues_per_device = 1;  // UEs, or devices of a kind that is behind this one.
  std::uint32_t addresses = 1;
  std::optional<std::string> behind;  // A kind that is itself behind none.
  nat::Config model;
};

// It overrides what a UE's FQDN would resolve to.
struct DnsRecord {
  std::string name;
  std::optional<net::Address> address;
};

// What every kind of core node has.
struct Server {
  std::string name;
  std::uint32_t count = 1;      // Always 1 after reading, which lists the members of a pool.
  Duration processing_delay{};  // Between a packet's arrival and its handling.
  std::optional<Capacity> capacity;
};

template <typename Config>
struct CoreNode : Server {
  Config model;
};

// Names, in the order tried; without the list, all the nodes that fit.
using NodeChoice = std::optional<std::vector<std::string>>;

struct PcscfNode : CoreNode<pcscf::Config> {
  NodeChoice exit_points;
  NodeChoice entry_points;
  std::optional<RuleSet> rules;  // Its own, if any. Those in force are in `model`.
};

struct ScscfNode : CoreNode<scscf::Config> {
  std::vector<std::uint32_t> capabilities;
  double weight = 1;
};

struct IbcfNode : CoreNode<ibcf::Config> {
  NodeChoice entry_points;
  NodeChoice icscfs;
};

enum class Action : std::uint8_t {
  // For a UE or group.
  register_,
  reregister,
  deregister,
  fetch_bindings,
  ping,
  message,
  call,
  reinvite,
  hang_up,
  probe,
  network_reauthenticate,
  network_deregister,
  network_release,
  power_off,
  power_on,
  // For any node, group or kind of NAT.
  restart,
  down,
  up,
  // For a UE, group or kind of NAT.
  change_address,
};

// Whether an event has a `to`.
constexpr bool has_target(Action action) {
  return action == Action::message || action == Action::call;
}

struct ScheduledEvent {
  Time at{};
  Duration over{};               // Each member acts at its own time, up to this much later.
  Action action = Action::ping;  // JSON: "do"
  std::string node;
  std::string identity;       // register, reregister, deregister: one IMPU (a pattern), or all.
  bool all_contacts = false;  // deregister with Contact: *
  bool deactivated = false;   // network_deregister. JSON: "reason": "rejected" or "deactivated"
  bool by_hss = false;        // network_deregister. JSON: "by": "scscf" or "hss"

  // For message and call, where `identity` is the sender's.
  std::string to;  // A UE, a group, or a URI, which has a colon.
  std::vector<std::pair<std::string, std::string>> headers;
  std::optional<double> per_hour;
  std::optional<Time> until;
  std::string text = "Hello";
  std::optional<Duration> cancel_after = 60s;
  std::optional<Distribution> duration;
  bool offer = true;
  ue::MediaChange media = ue::MediaChange::keep;  // reinvite
};

enum class FaultAction : std::uint8_t { drop, delay, duplicate, corrupt, edit };

struct Fault {
  FaultAction action = FaultAction::drop;  // JSON: "do"
  Duration by{};                           // delay; for duplicate, how far the copy lags.
  std::vector<std::pair<std::string, std::string>> set;  // edit: header name and value.
  std::vector<std::string> remove;
  std::optional<std::uint32_t> set_status;  // edit
  std::string set_body;                     // edit: empty leaves the body alone.
  std::string from;                         // A core node, group or member; empty for any.
  std::string to;
  std::optional<Protocol> protocol;  // JSON: these three are under "match".
  std::string method;
  std::optional<std::uint32_t> status;
  Time after{};
  std::optional<Time> until;
  std::uint64_t skip = 0;
  std::optional<std::uint64_t> times;
};

struct Range {
  std::optional<double> min;
  std::optional<double> max;
};

// {"contains": ..., "lacks": ...}, each a string or a list of them.
struct TextTest {
  std::vector<std::string> contains;
  std::vector<std::string> lacks;
};

// One key of a trace line, and what it must be.
struct FieldTest {
  std::string key;
  std::variant<std::nullptr_t, bool, double, std::string, Range, TextTest> wanted;
};

// Either {"trace": {KEY: WANTED, ...}, "after", "until"}, whose value is the number of matching
// lines, or {"figure": "keepalives.sent"}. "equals", or "min" and "max", bound the value; a trace
// expectation with none of them means at least one line.
struct Expectation {
  std::string description;
  std::vector<FieldTest> trace;
  Time after{};
  std::optional<Time> until;
  std::string figure;
  Range bounds;
};

struct Record {
  enum class PerUe : std::uint8_t { recorded, all };

  std::variant<std::uint64_t, std::vector<std::string>> ues = std::uint64_t{10};
  Duration interval = 1s;  // Of metrics.csv.
  PerUe per_ue = PerUe::recorded;
};

enum class FabricKind : std::uint8_t { automatic, stack, fast };

struct Scenario {
  std::string description;
  std::uint64_t seed = 1;
  Duration duration{};
  FabricKind fabric = FabricKind::automatic;
  RuleSet rules;
  std::string domain = "ims.example.org";
  sip::TimerTable timers;
  sip::Carrier core_transport = sip::Carrier::udp;
  std::optional<Duration> recovery_bound;
  Record record;
  std::vector<UeGroup> ues;
  std::vector<NatKind> nats;
  std::vector<DnsRecord> dns;
  std::vector<scscf::EnumRecord> enum_table;  // JSON: "enum"
  bool has_enum_table = false;                // Whether it was given, or is to be derived.
  std::vector<PcscfNode> pcscfs;
  std::vector<CoreNode<icscf::Config>> icscfs;
  std::vector<ScscfNode> scscfs;
  std::vector<CoreNode<hss::Config>> hss;
  std::vector<IbcfNode> ibcfs;
  std::vector<CoreNode<slf::Config>> slfs;
  std::vector<CoreNode<clf::Config>> clfs;
  std::vector<CoreNode<as::Config>> application_servers;
  std::vector<CoreNode<agw::Config>> access_gateways;
  std::vector<CoreNode<ggsn::Config>> ggsns;
  std::vector<CoreLink> links;
  std::vector<ScheduledEvent> events;
  std::vector<Fault> faults;
  std::vector<Expectation> expect;
};

// Calls `visit(kind, nodes)` for each list of core nodes, in the order of Role.
template <typename AnyScenario, typename Visit>
void for_each_core_list(AnyScenario& scenario, const Visit& visit) {
  visit(core_kind(Role::pcscf), scenario.pcscfs);
  visit(core_kind(Role::clf), scenario.clfs);
  visit(core_kind(Role::agw), scenario.access_gateways);
  visit(core_kind(Role::ibcf), scenario.ibcfs);
  visit(core_kind(Role::icscf), scenario.icscfs);
  visit(core_kind(Role::scscf), scenario.scscfs);
  visit(core_kind(Role::as), scenario.application_servers);
  visit(core_kind(Role::slf), scenario.slfs);
  visit(core_kind(Role::hss), scenario.hss);
  visit(core_kind(Role::ggsn), scenario.ggsns);
}

}  // namespace imsreg::sim
