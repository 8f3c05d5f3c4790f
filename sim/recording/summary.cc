#include "sim/recording/summary.h"

#include <nlohmann/json.hpp>
#include <stdexcept>

#include "models/base/text.h"
#include "sim/recording/event_lines.h"

namespace imsreg::sim {
namespace {

using Json = nlohmann::ordered_json;
using Values = Summary::Values;

// Rises when a file of the output folder changes in a way that could break a reader.
constexpr int kOutputVersion = 1;

double real(std::uint64_t count) { return static_cast<double>(count); }

void add_durations(Values& values, const std::string& name, const Histogram& histogram) {
  const bool any = histogram.count() > 0;
  values[name + ".count"] = histogram.count();
  values[name + ".mean"] = any ? FigureValue(histogram.mean()) : nullptr;
  for (const unsigned percent : {50U, 95U, 99U}) {
    values[cat(name, ".p", percent)] =
        any ? FigureValue(to_seconds(histogram.percentile(percent))) : nullptr;
  }
  values[name + ".max"] = any ? FigureValue(to_seconds(histogram.max())) : nullptr;
}

void add_rate(Values& values, const std::string& name, const Count& meter, Time end) {
  values[name + ".mean"] = real(meter.total()) / to_seconds(end);
  values[name + ".peak"] = meter.peak();
}

void add_traffic(Values& values, const std::string& name, const Traffic& traffic, Time end) {
  values[name + ".packets"] = traffic.packets.total();
  values[name + ".bytes"] = traffic.bytes.total();
  add_rate(values, name + ".packets_per_second", traffic.packets, end);
  add_rate(values, name + ".bytes_per_second", traffic.bytes, end);
  for (std::size_t i = 0; i < kPurposes; ++i) {
    const std::string part = cat(name, '.', purpose_words().at(i).name);
    values[part + ".packets"] = traffic.packets_for.at(i).total();
    values[part + ".bytes"] = traffic.bytes_for.at(i);
    add_rate(values, part + ".packets_per_second", traffic.packets_for.at(i), end);
  }
}

// What all the radios of a group drew, in mC.
double charge(const Tally& group, const Radio& radio, Time end) {
  const double connected = sum_in_seconds(group.connected_time);
  const double idle = sum_in_seconds(TimeSum{group.ues} * end.count() - group.connected_time);
  return idle * radio.idle_current + connected * radio.connected_current +
         real(group.wakeups) * radio.wakeup_charge;
}

FigureValue share_of(std::uint64_t part, std::uint64_t rest) {
  return part + rest > 0 ? FigureValue(real(part) / real(part + rest)) : nullptr;
}

void add_deliveries(Values& values, const Deliveries& tally) {
  values["requests.sent"] = tally.sent;
  values["requests.delivered"] = tally.delay.count();
  values["requests.lost"] = tally.lost;
  values["requests.delivered_fraction"] = share_of(tally.delay.count(), tally.lost);
  add_durations(values, "requests.delay", tally.delay);
  values["calls.attempted"] = tally.calls;
  values["calls.answered"] = tally.calls_answered;
  values["calls.missed"] = tally.calls_missed;
  values["calls.missed_fraction"] = share_of(tally.calls_missed, tally.calls_delivered);
  values["calls.dropped"] = tally.calls_dropped;
  add_durations(values, "calls.setup_delay", tally.setup_delay);
}

std::uint64_t messages_at(const Tally& tally) {
  return tally.messages_sent + tally.messages_received;
}

void add_ue_figures(Values& values, const Tally& tally, double charge, Time end) {
  values["ues"] = tally.ues;
  values["reachable"] = static_cast<std::uint64_t>(tally.reachable);
  values["reachable_fraction"] =
      tally.ever_registered > 0
          ? FigureValue(tally.sum_of_reachable_shares / real(tally.ever_registered))
          : nullptr;
  values["registrations.succeeded"] = tally.latency.count();
  values["registrations.failed"] = tally.registrations_failed;
  add_durations(values, "registrations.latency", tally.latency);
  values["flow_failures"] = tally.flow_failures;
  add_durations(values, "recovery.notice", tally.notice.ended);
  values["recovery.notice.open"] = tally.notice.open;
  add_durations(values, "recovery.mend", tally.mend.ended);
  values["recovery.mend.open"] = tally.mend.open;
  values["recovery.bound"] = to_seconds(tally.recovery_bound);
  values["recovery.judged"] = tally.recovery_judged;
  values["messages.sip"] = tally.sip_messages;
  values["messages.diameter"] = tally.diameter_messages;
  values["messages.retransmitted"] = tally.retransmitted;
  values["messages.access"] = messages_at(tally);
  values["violations"] = tally.violations;
  add_deliveries(values, tally.deliveries);
  const double ue_seconds = real(tally.ues) * to_seconds(end);
  values["radio.wakeups"] = tally.wakeups;
  values["radio.connected_time"] = sum_in_seconds(tally.connected_time);
  values["radio.connected_fraction"] = sum_in_seconds(tally.connected_time) / ue_seconds;
  values["radio.mean_current"] = charge / ue_seconds;
}

void add_load(Values& values, const Load& load, Time end) {
  values["utilisation"] =
      load.workers > 0 ? FigureValue(load.busy.mean(end) / real(load.workers)) : nullptr;
  values["queue.length.mean"] = load.waiting.mean(end);
  values["queue.length.peak"] = load.waiting.peak();
  add_durations(values, "queue.wait", load.wait);
  values["queue.rejected"] = load.rejected;
  values["queue.dropped"] = load.dropped;
}

// More than any one role has: the vocabulary chooses.
Values common_figures(const Tally& tally, Time end) {
  Values values;
  values["registered"] = static_cast<std::uint64_t>(tally.registered);
  values["keepalives.sent"] = tally.keepalives_sent.total();
  values["keepalives.answered"] = tally.keepalives_answered;
  add_rate(values, "keepalives.per_second", tally.keepalives_sent, end);
  add_traffic(values, "traffic.sent", tally.sent, end);
  add_traffic(values, "traffic.received", tally.received, end);
  values["nat_mappings.mean"] = tally.mappings.mean(end);
  values["nat_mappings.peak"] = tally.mappings.peak();
  values["nat_mappings.device_peak"] = tally.most_mappings_at_a_device;
  values["sa_sets.mean"] = tally.sa_sets.mean(end);
  values["sa_sets.peak"] = tally.sa_sets.peak();
  add_load(values, tally.load, end);
  return values;
}

FigureValue look_up(const Values& values, std::string_view figure) {
  const auto found = values.find(figure);
  if (found == values.end()) throw std::logic_error(cat("nothing counts the figure ", figure));
  return found->second;
}

Json as_json(const FigureValue& value) {
  return std::visit([](auto number) { return Json(number); }, value);
}

Json& place_of(Json& object, std::string_view figure) {
  const std::size_t dot = figure.find('.');
  Json& member = object[std::string(figure.substr(0, dot))];
  return dot == std::string_view::npos ? member : place_of(member, figure.substr(dot + 1));
}

}  // namespace

std::string figure_text(const FigureValue& value) { return as_json(value).dump(); }

Summary::Summary(const Scenario& scenario, const Figures& figures)
    : scenario_(scenario),
      figures_(figures),
      top_(common_figures(figures.total, scenario.duration)) {
  double drawn = 0;
  std::uint64_t access_messages = 0;
  for (std::size_t i = 0; i < scenario.ues.size(); ++i) {
    drawn += charge(figures.rows()[i], scenario.ues[i].radio, scenario.duration);
    access_messages += messages_at(figures.rows()[i]);
  }
  add_ue_figures(top_, figures.total, drawn, scenario.duration);
  top_["messages.access"] = access_messages;
  top_["packets"] = figures.total.sent.packets.total();
  top_["bytes"] = figures.total.sent.bytes.total();
  for (std::size_t i = 0; i < kDropReasons; ++i) {
    top_[cat("drops.", name(static_cast<DropReason>(i)))] = figures.drops.at(i);
  }
  top_["faults.applied"] = figures.faults_applied;
  for (std::size_t i = 0; i < kInvariants; ++i) {
    top_[cat("invariants.", name(static_cast<Invariant>(i)))] = figures.violations.at(i);
  }
}

Values Summary::of_row(std::size_t row) const {
  const Tally& tally = figures_.rows()[row];
  const Time end = scenario_.duration;
  Values values = common_figures(tally, end);
  if (tally.role == Role::ue) {
    add_ue_figures(values, tally, charge(tally, scenario_.ues[row].radio, end), end);
  }
  return values;
}

FigureValue Summary::value(std::string_view figure) const {
  if (const auto parts = split_node_figure(figure)) {
    for (std::size_t i = 0; i < figures_.rows().size(); ++i) {
      if (figures_.rows()[i].name == parts->node) return look_up(of_row(i), parts->figure);
    }
  }
  return look_up(top_, figure);
}

void Summary::set_expectations(std::uint64_t passed, std::uint64_t failed) {
  top_["expectations.passed"] = passed;
  top_["expectations.failed"] = failed;
}

std::string Summary::json(std::string_view fabric) const {
  Json summary{{"output_version", kOutputVersion}, {"simulator_version", IMSREG_VERSION}};
  for (const Figure& figure : summary_figures()) {
    place_of(summary, figure.name) =
        figure.name == "fabric" ? Json(fabric) : as_json(look_up(top_, figure.name));
  }
  Json& first = summary["first_violations"] = Json::array();
  for (const Violation& violation : figures_.first_violations) {
    std::string line;
    append_json(line, violation_line(violation), figures_.directory(), "event");
    first.push_back(Json::parse(line));
  }
  Json& nodes = summary["nodes"];
  for (std::size_t i = 0; i < figures_.rows().size(); ++i) {
    const Tally& tally = figures_.rows()[i];
    const Values values = of_row(i);
    Json& node = nodes[tally.name];
    node["role"] = name(tally.role);
    for (const std::string_view figure : node_figures(tally.role)) {
      place_of(node, figure) = as_json(look_up(values, figure));
    }
  }
  return summary.dump(2) + '\n';
}

}  // namespace imsreg::sim
