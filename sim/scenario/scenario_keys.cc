#include <limits>

#include "models/base/text.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/service_keys.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

constexpr std::size_t kMaxListed = 1'000;

// A count, or a list of names.
class RecordedUes final : public Parameter {
 public:
  explicit RecordedUes(Record& target) : target_(target) {
    if (const auto* count = std::get_if<0>(&target.ues)) count_ = *count;
    if (const auto* names = std::get_if<1>(&target.ues)) names_ = *names;
  }

  void read(const Json& value, const Place& place) override {
    if (value.is(Json::Kind::list)) {
      as_names_->read(value, place);
      target_.ues = names_;
      return;
    }
    if (!value.is(Json::Kind::number)) refuse_value(value, place);
    as_count_->read(value, place);
    target_.ues = count_;
  }
  [[nodiscard]] Json write() const override {
    return target_.ues.index() == 0 ? as_count_->write() : as_names_->write();
  }
  [[nodiscard]] Json schema() const override {
    return schema_of_either(as_count_->schema(), as_names_->schema());
  }
  [[nodiscard]] std::string describe() const override {
    return cat(as_count_->describe(), ", or ", as_names_->describe());
  }
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override {
    Json value = Parameter::from_text(text, place);
    return value.is(Json::Kind::string) ? as_names_->from_text(text, place) : value;
  }
  [[nodiscard]] const Parameter* entry() const override { return as_names_->entry(); }

 private:
  Record& target_;
  std::uint64_t count_ = 0;
  std::vector<std::string> names_;
  ParameterPtr as_count_ = integer(count_, 0, 1'000'000'000);
  ParameterPtr as_names_ = list(names_, node_reference, {.max = kMaxEntries, .distinct = true});
};

// For editors; nothing is kept.
class SchemaLocation final : public Parameter {
 public:
  void read(const Json& value, const Place& place) override {
    if (!value.is(Json::Kind::string)) refuse_value(value, place);
  }
  [[nodiscard]] Json write() const override { return {}; }
  [[nodiscard]] Json schema() const override { return schema_of_type("string"); }
  [[nodiscard]] std::string describe() const override { return "text"; }
};

void add_sip_timer_keys(Keys& keys, sip::Timers& timers) {
  constexpr DurationRange kRange{1ms, 1h};
  keys.add("t1", duration(timers.t1, kRange),
           "The first wait before a request is repeated. Timers F and J are 64*T1.");
  keys.add("t2", duration(timers.t2, kRange), "The longest wait between repeats.");
  keys.add("t4", duration(timers.t4, kRange), "How long a message may stay in the network.");
  keys.then([&timers](const Json& /*given*/, const Place& place) {
    if (timers.t1 <= timers.t2) return;
    place.refuse(cat("t1 (", duration_text(timers.t1), ") is over t2 (", duration_text(timers.t2),
                     "); lower t1 or raise t2"));
  });
}

void add_timer_keys(Keys& keys, sip::TimerTable& timers) {
  add_sip_timer_keys(
      keys.add_object("core", "Between core nodes, and on access that is not radio."), timers.core);
  add_sip_timer_keys(keys.add_object("radio", "At a `cellular` UE and towards it."), timers.radio);
  keys.add("reg_await_auth", duration(timers.reg_await_auth, {1ms, 24h}),
           "How long a challenge may wait for its answer, and a temporary SA set lives.");
}

void add_record_keys(Keys& keys, Record& record) {
  keys.add("ues", std::make_unique<RecordedUes>(record),
           "Whose events and packets are written: the first so many UEs, or groups and UEs by "
           "name. Figures always cover all.");
  keys.add("interval", duration(record.interval, {.min = 1ms}), "The time step of `metrics.csv`.")
      .derived("the first of 1s, 10s, 1min, 10min, 1h and 1d that gives at most 1000 rows a node");
  keys.add("per_ue", choice(record.per_ue, {{"recorded", "all"}}),
           "Which UEs have a row in `ues.csv`. A row takes 80 bytes of memory.");
  keys.then([&record](const Json& given, const Place& /*place*/) {
    if (given.find("interval") == nullptr) record.interval = {};
  });
}

std::string one_node_named(std::string_view name) { return cat(R"([{"name": ")", name, "\"}]"); }

}  // namespace

ParameterPtr scenario_keys(Scenario& scenario) {
  auto keys = std::make_unique<Keys>();
  keys->add("$schema", std::make_unique<SchemaLocation>(), "For editors. It is ignored.")
      .derived("none")
      .input_only();
  keys->add("version", format_version(), "The version of this format.");
  keys->add("description", text(scenario.description, {.or_null = true}),
            "What the scenario asks or shows.");
  keys->add("seed", integer(scenario.seed, 0, std::numeric_limits<std::uint64_t>::max()),
            "Decides every random draw. The same scenario and seed give the same output.");
  keys->add("duration", duration(scenario.duration, {.min = 1ms}), "How much time is simulated.")
      .required();
  keys->add("fabric", choice(scenario.fabric, {{"auto", "stack", "fast"}}),
            "What carries the packets: ns-3's Internet stack, or compact records for large "
            "populations. `auto` is `stack` up to 200 UEs.");
  keys->add("rules", rule_keys(scenario.rules),
            "The [rules for security associations](rules.md): `standard`, `draft`, or either with "
            "some switches changed.")
      .by_default(R"("standard")");
  keys->add("domain", text(scenario.domain, {"a domain name", 200, domain_problem}),
            "The home network's domain.");
  keys->add("core_transport", carrier(scenario.core_transport),
            "What carries SIP between core nodes. `auto` is TCP for a request over 1300 bytes.");
  add_timer_keys(keys->add_object("timers", "The timers of TS 24.229 tables 7.7.1 and 7.8.1."),
                 scenario.timers);
  keys->add("recovery_bound", nullable(scenario.recovery_bound, instant),
            "How soon after the last fault each UE must be registered and reachable. `null` takes "
            "[what the timers allow](invariants.md#recovery).");
  add_record_keys(keys->add_object("record", "What goes into the output folder."), scenario.record);

  keys->add("ues", list(scenario.ues, ue_keys, {1, kMaxListed}), "UEs, singly or in groups.")
      .required();
  keys->add("nats", list(scenario.nats, nat_keys, {0, kMaxListed}), "Kinds of NAT device.");
  keys->add("dns", list(scenario.dns, dns_keys, {0, kMaxEntries}),
            "What a UE's `fqdn` resolves to, in place of its public address.");
  add_enum_key(*keys, scenario);
  keys->add("pcscfs", list(scenario.pcscfs, pcscf_keys, {1, kMaxCoreNodes}), "The P-CSCFs.")
      .by_default(one_node_named("pcscf"));
  keys->add("icscfs", list(scenario.icscfs, icscf_keys, {1, kMaxCoreNodes}), "The I-CSCFs.")
      .by_default(one_node_named("icscf"));
  keys->add("scscfs", list(scenario.scscfs, scscf_keys, {1, kMaxCoreNodes}), "The S-CSCFs.")
      .by_default(one_node_named("scscf"));
  keys->add("hss", list(scenario.hss, hss_keys, {1, kMaxCoreNodes}), "The HSSs.")
      .by_default(one_node_named("hss"));
  keys->add("slfs", list(scenario.slfs, slf_keys, {0, kMaxCoreNodes}),
            "The SLFs, which say [which HSS holds a user](roaming.md#several-hsss).")
      .derived("one named `slf` if there are several HSSs");
  keys->add("ibcfs", list(scenario.ibcfs, ibcf_keys, {0, kMaxCoreNodes}),
            "The IBCFs, which are the [exit and entry points](roaming.md) of networks.");
  keys->add("ggsns", list(scenario.ggsns, ggsn_keys, {0, 1}),
            "The GGSN, which tells the HSS the address of each bearer.")
      .derived("one named `ggsn` if a UE may use GIBA");
  keys->add("clfs", list(scenario.clfs, clf_keys, {0, kMaxCoreNodes}),
            "The location functions of NASS access.")
      .derived("one named `clf` if a UE needs it");
  keys->add("application_servers",
            list(scenario.application_servers, application_server_keys, {0, kMaxCoreNodes}),
            "The application servers.");
  keys->add("access_gateways",
            list(scenario.access_gateways, access_gateway_keys, {0, kMaxCoreNodes}),
            "The access gateways, for the media of UEs behind a NAT.")
      .derived("one named `agw` if there are calls and a UE is behind a NAT");
  keys->add("links", list(scenario.links, core_link_keys, {0, kMaxListed}),
            "Changes to the links between core nodes.");

  keys->add("events", list(scenario.events, event_keys, {0, kMaxEntries}),
            "What nodes are told to do, and when.");
  keys->add("faults", list(scenario.faults, fault_keys, {0, kMaxListed}),
            "What goes wrong with chosen messages.");
  keys->add("expect", list(scenario.expect, expectation_keys, {0, kMaxListed}),
            "Assertions on the trace and the summary figures.");
  return keys;
}

}  // namespace imsreg::sim::reading
