#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim {
namespace {

void add_duration_figures(std::vector<Figure>& figures, const std::string& name,
                          std::string_view what) {
  figures.push_back({name + ".count", what});
  figures.push_back({name + ".mean", "Their mean, in seconds."});
  figures.push_back({name + ".p50", "Their median, to within 0.4%."});
  figures.push_back({name + ".p95", "Their 95th percentile, likewise."});
  figures.push_back({name + ".p99", "Their 99th percentile, likewise."});
  figures.push_back({name + ".max", "The longest."});
}

void add_rate_figures(std::vector<Figure>& figures, const std::string& name) {
  figures.push_back({name + ".mean", "Over the whole run."});
  figures.push_back({name + ".peak", "In the busiest whole second."});
}

void add_traffic_figures(std::vector<Figure>& figures, const std::string& name,
                         std::string_view what) {
  constexpr std::string_view kSize = "Their size, with all their headers.";
  figures.push_back({name + ".packets", what});
  figures.push_back({name + ".bytes", kSize});
  add_rate_figures(figures, name + ".packets_per_second");
  add_rate_figures(figures, name + ".bytes_per_second");
  for (const Word& purpose : purpose_words()) {
    const std::string part = cat(name, '.', purpose.name);
    figures.push_back({part + ".packets", purpose.help});
    figures.push_back({part + ".bytes", kSize});
    if (purpose.name == "keepalive") add_rate_figures(figures, part + ".packets_per_second");
  }
}

std::vector<Figure> list_summary_figures() {
  std::vector<Figure> figures{
      {"fabric", "The fabric that ran the scenario.", false},
      {"ues", "UEs in the scenario."},
      {"registered", "UEs that are registered at the end, by their own view."},
      {"reachable", "UEs that a request from the network would reach at the end."},
      {"reachable_fraction",
       "The share of the time since its first registration in which a request would have reached "
       "a UE, as a mean over the UEs that registered."},
      {"registrations.succeeded", "Registrations and refreshes that a UE saw succeed."},
      {"registrations.failed", "Registrations and refreshes that a UE saw fail."},
  };
  const auto add = [&](std::string name, std::string_view help) {
    figures.push_back({std::move(name), help});
  };
  add_duration_figures(figures, "registrations.latency",
                       "Times from a first REGISTER to the 200 that ended the procedure.");
  add("keepalives.sent", "Keep-alives sent, each counted once however often it is repeated.");
  add("keepalives.answered", "Keep-alives that were answered.");
  add_rate_figures(figures, "keepalives.per_second");
  add("flow_failures", "Times that a UE found its flow dead.");
  add_duration_figures(figures, "recovery.notice",
                       "Times from a flow's becoming unusable to the UE's finding it dead.");
  add("recovery.notice.open", "Unusable flows that a registered UE still trusts at the end.");
  add_duration_figures(figures, "recovery.mend",
                       "Times from a UE's becoming unreachable to its being reachable again.");
  add("recovery.mend.open", "Such outages that are not over at the end.");
  add("recovery.bound", "The seconds that the invariant `recovery` allows; of groups, the most.");
  add("recovery.judged", "UEs for which that bound had passed by the end.");
  add("requests.sent", "Messages and calls that UEs began.");
  add("requests.delivered", "Those that came to a callee before their sender had given up.");
  add("requests.lost", "Those that ended without.");
  add("requests.delivered_fraction", "The delivered, as a share of the delivered and the lost.");
  add_duration_figures(figures, "requests.delay", "Times from sending a request to its delivery.");
  add("calls.attempted", "Calls that UEs began.");
  add("calls.answered", "Those for which the caller got a 2xx.");
  add("calls.missed", "Those that ended without having come to a callee.");
  add("calls.missed_fraction",
      "The missed, as a share of those and the ones that came to a callee.");
  add("calls.dropped", "Answered calls that the caller lost without either user's hanging up.");
  add_duration_figures(figures, "calls.setup_delay",
                       "Times from an INVITE to the caller's first 180 or 2xx.");
  add("radio.wakeups", "Changes from idle to connected, of all UEs.");
  add("radio.connected_time", "Seconds spent connected, by all UEs.");
  add("radio.connected_fraction", "The share of the run spent connected, as a mean over UEs.");
  add("radio.mean_current", "In mA, as a mean over the run and over UEs.");
  add("messages.sip", "SIP messages sent, counted at each hop. A group's are those for its UEs.");
  add("messages.diameter", "Diameter messages sent.");
  add("messages.retransmitted", "Messages sent that repeat an earlier one.");
  add("messages.access", "Messages of any protocol that the UEs sent or received.");
  add("packets", "IP packets sent.");
  add("bytes", "The size of those packets, with all their headers.");
  add_traffic_figures(figures, "traffic.sent", "IP packets that left their sender.");
  add_traffic_figures(figures, "traffic.received", "IP packets that came to their destination.");
  add("nat_mappings.mean", "Mappings held by all NAT devices together, as a mean over the run.");
  add("nat_mappings.peak", "The most that they held at once.");
  add("nat_mappings.device_peak", "The most that any one device held at once.");
  add("sa_sets.mean", "SA sets held by all P-CSCFs together, as a mean over the run.");
  add("sa_sets.peak", "The most that they held at once.");
  add("utilisation", "The share of the run that workers were busy, as a mean over all workers.");
  add("queue.length.mean", "Messages waiting for a worker at any node, as a mean over the run.");
  add("queue.length.peak", "The most that were waiting at once.");
  add_duration_figures(
      figures, "queue.wait",
      "Times from a message's joining a queue to a worker's taking it, 0 included.");
  add("queue.rejected", "Requests that an overloaded node answered with 503 or DIAMETER_TOO_BUSY.");
  add("queue.dropped", "Messages that found a node's queue full.");
  for (const Word& reason : drop_reason_words()) {
    figures.push_back({cat("drops.", reason.name), reason.help});
  }
  figures.push_back({"faults.applied", "Times that an entry of `faults` acted."});
  add("violations", "Times that an [invariant](invariants.md) was broken.");
  for (const Word& invariant : invariant_words()) {
    add(cat("invariants.", invariant.name), invariant.help);
  }
  figures.push_back({"expectations.passed", "Entries of `expect` that held.", false});
  figures.push_back({"expectations.failed", "Entries of `expect` that did not hold.", false});
  return figures;
}

// The summary figures whose first level is one of `heads`.
std::vector<std::string_view> figures_under(std::initializer_list<std::string_view> heads) {
  std::vector<std::string_view> names;
  for (const Figure& figure : summary_figures()) {
    const std::string_view name = figure.name;
    if (std::count(heads.begin(), heads.end(), name.substr(0, name.find('.'))) != 0) {
      names.push_back(name);
    }
  }
  return names;
}

}  // namespace

const std::vector<Figure>& summary_figures() {
  static const std::vector<Figure> figures = list_summary_figures();
  return figures;
}

const std::vector<std::string_view>& node_figures(Role role) {
  static const auto of_group =
      figures_under({"ues", "registered", "reachable", "reachable_fraction", "registrations",
                     "keepalives", "flow_failures", "recovery", "requests", "calls", "radio",
                     "messages", "traffic", "violations"});
  static const auto of_nat = figures_under({"traffic", "nat_mappings"});
  static const auto of_pcscf =
      figures_under({"registered", "keepalives", "traffic", "sa_sets", "utilisation", "queue"});
  static const auto of_scscf = figures_under({"registered", "traffic", "utilisation", "queue"});
  static const auto of_others = figures_under({"traffic", "utilisation", "queue"});
  if (role == Role::ue) return of_group;
  if (role == Role::nat) return of_nat;
  if (role == Role::pcscf) return of_pcscf;
  return role == Role::scscf ? of_scscf : of_others;
}

std::optional<NodeFigure> split_node_figure(std::string_view name) {
  constexpr std::string_view kPrefix = "nodes.";
  if (!name.starts_with(kPrefix)) return std::nullopt;
  name.remove_prefix(kPrefix.size());
  const std::size_t dot = name.find('.');
  return NodeFigure{name.substr(0, dot), dot == std::string_view::npos ? "" : name.substr(dot + 1)};
}

}  // namespace imsreg::sim
