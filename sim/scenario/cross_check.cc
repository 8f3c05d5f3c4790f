#include <algorithm>
#include <map>
#include <set>

#include "models/base/text.h"
#include "sim/scenario/access_check.h"
#include "sim/scenario/figure_check.h"
#include "sim/scenario/identity_check.h"
#include "sim/scenario/limits.h"
#include "sim/scenario/members.h"
#include "sim/scenario/messages.h"
#include "sim/scenario/networks.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/resolve.h"
#include "sim/scenario/service_keys.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim::reading {
namespace {

// Sets of roles.
constexpr unsigned only(Role role) { return 1U << static_cast<unsigned>(role); }
constexpr unsigned kUe = only(Role::ue);
constexpr unsigned kNat = only(Role::nat);
constexpr unsigned kPcscf = only(Role::pcscf);
constexpr unsigned kIcscf = only(Role::icscf);
constexpr unsigned kScscf = only(Role::scscf);
constexpr unsigned kAny = only(Role::router) - 1;
constexpr unsigned kCore = kAny & ~(kUe | kNat);

struct Node {
  std::string_view name;
  unsigned role;
  std::string_view kind;  // "a P-CSCF"
  Place place;
  std::uint32_t members;  // NAME-1 to NAME-members are its too.
  // Its list's key, if it is like the node that a scenario gets without that list.
  std::string_view default_of;
};

// All that a scenario names.
class Directory {
 public:
  explicit Directory(const Scenario& scenario) {
    for_each_core_list(scenario, [&](const CoreKind& kind, const auto& nodes) {
      const bool the_hss = kind.role == Role::hss && nodes.size() == 1;
      const bool is_default = nodes.size() == 1 && nodes[0].name == kind.name;
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        add({nodes[i].name, only(kind.role), the_hss ? "the HSS" : kind.phrase,
             Place(std::string(kind.key)).entry(i), 1, is_default ? kind.key : ""});
      }
    });
    for (std::size_t i = 0; i < scenario.nats.size(); ++i) {
      const NatKind& nat = scenario.nats[i];
      add({nat.name, kNat, "a NAT", Place("nats").entry(i), devices_of(scenario, nat)});
    }
    for (std::size_t i = 0; i < scenario.ues.size(); ++i) {
      const UeGroup& group = scenario.ues[i];
      add({group.name, kUe, group.count > 1 ? "a group of UEs" : "a UE", Place("ues").entry(i),
           group.count});
    }
    for (const auto& [folded, node] : nodes_) {
      if (const Node* owner = owner_of(folded)) {
        node.place.key("name").refuse(cat(in_quotes(node.name), " is also the name of a member of ",
                                          in_quotes(owner->name), "; rename one"));
      }
    }
  }

  // `wanted` says in words what `roles` allows. A single NAT device is found only if `devices`.
  const Node& find(std::string_view name, unsigned roles, std::string_view wanted,
                   const Place& place, bool devices = false) const {
    const std::string folded = fold(name);
    const auto exact = nodes_.find(folded);
    const Node* node = exact != nodes_.end() ? &exact->second : owner_of(folded);
    const bool is_device = node != nullptr && node->role == kNat && name != node->name;
    if (node == nullptr || !name.starts_with(node->name) || (is_device && !devices) ||
        (name != node->name && !number_after(node->name, name))) {
      refuse_unknown(name, roles, wanted, place);
    }
    if ((node->role & roles) == 0) {
      place.refuse(cat(in_quotes(name), " is ", node->kind, "; name ", wanted));
    }
    return *node;
  }

 private:
  // Names that differ only in this way give one host name, and are easily confused.
  static std::string fold(std::string_view name) {
    std::string folded = host_name(name, "");
    folded.pop_back();
    return folded;
  }

  static std::uint32_t devices_of(const Scenario& scenario, const NatKind& nat) {
    std::uint32_t attached = 0;
    for (const UeGroup& group : scenario.ues) {
      if (group.nat == nat.name) attached += group.count;
    }
    // Longer chains, and loops, are refused later.
    for (const NatKind& other : scenario.nats) {
      if (!nat.behind && other.behind == nat.name) attached += devices_of(scenario, other);
    }
    return (attached + nat.ues_per_device - 1) / nat.ues_per_device;
  }

  void add(const Node& added) {
    const auto [entry, is_new] = nodes_.emplace(fold(added.name), added);
    if (is_new) return;
    // The place must be one that the file has.
    const Node& node = added.default_of.empty() ? added : entry->second;
    const Node& other = added.default_of.empty() ? entry->second : added;
    const std::string clash = other.name == node.name
                                  ? "is already the name"
                                  : cat("differs only in letter case or in - and _ from ",
                                        in_quotes(other.name), ", the name");
    const std::string fix =
        other.default_of.empty()
            ? cat(" (", other.place.path(), "); rename one")
            : cat(", by default; rename this, or name that node otherwise in ", other.default_of);
    node.place.key("name").refuse(cat(in_quotes(node.name), ' ', clash, " of ", other.kind, fix));
  }

  // The group or kind of NAT that has a member of this name.
  [[nodiscard]] const Node* owner_of(const std::string& folded) const {
    const auto base = nodes_.find(folded.substr(0, folded.rfind('-')));
    if (base == nodes_.end() || base->second.members < 2) return nullptr;
    const auto number = number_after(base->first, folded);
    return number && *number <= base->second.members ? &base->second : nullptr;
  }

  [[noreturn]] void refuse_unknown(std::string_view name, unsigned roles, std::string_view wanted,
                                   const Place& place) const {
    Names names;
    for (const auto& [folded, node] : nodes_) {
      if ((node.role & roles) == 0) continue;
      names.push_back(node.name);
      if (node.role == kUe && node.members > 1 && number_after(node.name, name)) {
        place.refuse(cat("there is no ", in_quotes(name), "; the members of that group are ",
                         node.name, "-1 to ", node.name, '-', node.members));
      }
    }
    place.refuse(cat(in_quotes(name), " is not the name of ", wanted, "; ", suggest(name, names)));
  }

  std::map<std::string, Node> nodes_;  // By folded name.
};

void check_totals(const Scenario& scenario) {
  std::uint64_t ues = 0;
  for (const UeGroup& group : scenario.ues) ues += group.count;
  if (ues > kMaxUes) {
    Place("ues").refuse(cat("there are ", ues, " UEs in all; this version runs at most ", kMaxUes));
  }
  if (scenario.fabric == FabricKind::stack && ues > kMaxUesOnStack) {
    Place("fabric").refuse(cat("\"stack\" runs at most ", kMaxUesOnStack, " UEs, and there are ",
                               ues, "; use \"fast\""));
  }
  if (scenario.duration / scenario.record.interval > kMaxMetricRows) {
    const auto shortest =
        std::chrono::ceil<std::chrono::milliseconds>(scenario.duration / kMaxMetricRows);
    Place("record.interval")
        .refuse(cat(duration_text(scenario.record.interval), " gives more than ", kMaxMetricRows,
                    " rows a node; use ", duration_text(shortest), " or more"));
  }
}

void check_peers(const Scenario& scenario, const Directory& directory) {
  const auto check_list = [&](const std::vector<std::string>& names, unsigned role,
                              std::string_view wanted, const Place& place) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      directory.find(names[i], role, wanted, place.entry(i));
    }
  };
  for (const UeGroup& group : scenario.ues) {
    const Place place = Place("ues").key(group.name);
    if (group.nat) directory.find(*group.nat, kNat, "an entry of nats", place.key("nat"));
    check_list(group.pcscfs, kPcscf, "a P-CSCF", place.key("pcscfs"));
  }
  for (const NatKind& nat : scenario.nats) {
    if (!nat.behind) continue;
    directory.find(*nat.behind, kNat, "an entry of nats",
                   Place("nats").key(nat.name).key("behind"));
  }
  for (const auto& node : scenario.pcscfs) {
    check_list(node.model.icscfs, kIcscf, "an I-CSCF",
               Place("pcscfs").key(node.name).key("icscfs"));
  }
  for (const auto& node : scenario.icscfs) {
    std::vector<std::string> names;
    for (const icscf::KnownScscf& known : node.model.scscfs) names.push_back(known.host_name);
    check_list(names, kScscf, "an S-CSCF", Place("icscfs").key(node.name).key("scscfs"));
  }
  if (const auto* names = std::get_if<1>(&scenario.record.ues)) {
    check_list(*names, kUe, "a UE or group", Place("record.ues"));
  }
  std::set<std::pair<std::string_view, std::string_view>> pairs;
  for (std::size_t i = 0; i < scenario.links.size(); ++i) {
    const CoreLink& link = scenario.links[i];
    const Place place = Place("links").entry(i).key("between");
    check_list({link.a, link.b}, kCore, "a core node", place);
    if (!pairs.emplace(std::min(link.a, link.b), std::max(link.a, link.b)).second) {
      place.refuse("an earlier entry is between the same nodes; merge the two");
    }
  }
}

void check_events(const Scenario& scenario, const Directory& directory) {
  for (std::size_t i = 0; i < scenario.events.size(); ++i) {
    const ScheduledEvent& event = scenario.events[i];
    const Place place = Place("events").entry(i);
    if (event.over > 0s) {
      directory.find(event.node, kUe, "a UE or group, which over needs", place.key("node"));
    }
    if (event.action == Action::change_address) {
      directory.find(event.node, kUe | kNat,
                     "a UE, group or kind of NAT, which change_address needs", place.key("node"));
      continue;
    }
    if (event.action >= Action::restart) {
      directory.find(event.node, kAny, "a node, group or kind of NAT", place.key("node"));
      continue;
    }
    directory.find(event.node, kUe, cat("a UE or group, which ", name(event.action), " needs"),
                   place.key("node"));
    if (has_target(event.action)) {
      if (event.to.find(':') != std::string::npos) continue;
      directory.find(event.to, kUe, "a UE, a group, or a sip: or tel: URI", place.key("to"));
    } else if (!event.identity.empty()) {
      check_event_identity(scenario, event, place.key("identity"));
    }
  }
}

void check_fault(const Fault& fault, const Directory& directory, const Place& place) {
  const auto role_of = [&](const std::string& name, std::string_view key) {
    if (name.empty()) return 0U;
    return directory.find(name, kUe | kCore, "a core node, group or UE", place.key(key)).role;
  };
  const unsigned from = role_of(fault.from, "from");
  const unsigned to = role_of(fault.to, "to");
  if (from != 0 && fault.from == fault.to) {
    place.refuse("from and to are the same, so no message can match; change one");
  }
  if (from != 0 && to != 0 && ((from | to) & kUe) != 0 && (from | to) != (kUe | kPcscf)) {
    place.refuse(
        cat("no message can match, because from and to are the ends of one hop and a UE's ",
            "only peer is its P-CSCF; change one"));
  }
  for (const CoreKind& kind : kCoreKinds) {
    if (fault.action != FaultAction::edit || kind.speaks_sip) continue;
    if (((from | to) & only(kind.role)) == 0) continue;
    place.refuse(cat("no message can match: an edit is for SIP, and ", kind.phrase, " speaks ",
                     kind.role == Role::agw ? "none" : "only Diameter", "; change from or to"));
  }
}

void check_expectation(const Expectation& expectation, const Directory& directory,
                       const Place& place) {
  for (const FieldTest& test : expectation.trace) {
    const auto* name = std::get_if<std::string>(&test.wanted);
    if (name == nullptr) continue;
    const Place here = place.key("trace").key(test.key);
    if (test.key == "node") directory.find(*name, kAny, "a node", here, /*devices=*/true);
    if (test.key == "ue") directory.find(*name, kUe, "a UE or group", here);
    if (test.key == "peer") directory.find(*name, kUe | kCore, "a core node, group or UE", here);
  }
}

}  // namespace

void cross_check(const Scenario& scenario) {
  check_totals(scenario);
  const Directory directory(scenario);
  check_peers(scenario, directory);
  check_networks(scenario);
  check_nat_chains(scenario);
  check_host_names(scenario);
  check_identities(scenario);
  check_services(scenario);
  check_events(scenario, directory);
  for (std::size_t i = 0; i < scenario.faults.size(); ++i) {
    check_fault(scenario.faults[i], directory, Place("faults").entry(i));
  }
  for (std::size_t i = 0; i < scenario.expect.size(); ++i) {
    const Place place = Place("expect").entry(i);
    check_expectation(scenario.expect[i], directory, place);
    check_figure(scenario, scenario.expect[i].figure, place.key("figure"));
  }
}

}  // namespace imsreg::sim::reading
