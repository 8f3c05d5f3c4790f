#include <algorithm>
#include <array>
#include <limits>

#include "models/base/text.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/service_keys.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

constexpr DurationRange kDelay{0s, 1h};
constexpr DurationRange kTimeout{1ms, 1h};
constexpr DurationRange kExpiry{.min = 1s, .whole_seconds = true};
constexpr std::string_view kCxTimeoutHelp = "How long it waits for a Diameter answer.";

std::string suite_name(const ipsec::Suite& suite) {
  return cat(ipsec::name(suite.alg), '/', ipsec::name(suite.ealg));
}

ParameterPtr suite(ipsec::Suite& target) {
  const std::vector<ipsec::Suite>& all = ipsec::all_suites();
  // Each suite's name, and its name with 3des for des-ede3-cbc.
  static const auto spellings = [&all] {
    std::vector<std::array<std::string, 2>> both;
    both.reserve(all.size());
    for (const auto& one : all) {
      both.push_back({suite_name(one), cat(ipsec::name(one.alg), "/3des")});
    }
    return both;
  }();
  Choices choices;
  for (std::size_t i = 0; i < all.size(); ++i) {
    choices.names.emplace_back(spellings[i][0]);
    if (all[i].ealg == ipsec::Ealg::des_ede3_cbc) {
      choices.aliases.emplace_back(spellings[i][1], spellings[i][0]);
    }
  }
  return choice(
      std::move(choices), [&] { return std::find(all.begin(), all.end(), target) - all.begin(); },
      [&](std::size_t index) { target = all[index]; });
}

// "always", "never", or an age.
class Reauthentication final : public Parameter {
 public:
  explicit Reauthentication(std::optional<Duration>& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    const bool is_word =
        value.is(Json::Kind::string) && value.text.find_first_of("0123456789") == std::string::npos;
    if (!is_word && !value.is(Json::Kind::string) && !value.is(Json::Kind::number)) {
      refuse_value(value, place);
    }
    (is_word ? as_word_ : as_age_)->read(value, place);
    target_ = never_ ? std::nullopt : std::optional(age_);
  }
  [[nodiscard]] Json write() const override {
    if (!target_) return Json::string("never");
    return Json::string(*target_ == 0s ? "always" : duration_text(*target_));
  }
  [[nodiscard]] Json schema() const override {
    return schema_of_either(as_word_->schema(), as_age_->schema());
  }
  [[nodiscard]] std::string describe() const override {
    return cat("`always`, `never`, or ", as_age_->describe());
  }

 private:
  std::optional<Duration>& target_;
  bool never_ = false;
  Duration age_{};
  ParameterPtr as_word_ = choice(never_, {{"always", "never"}});
  ParameterPtr as_age_ = duration(age_, {});
};

// The two ends of a core link.
class Ends final : public List {
 public:
  explicit Ends(CoreLink& link) : List({.min = 2, .max = 2, .distinct = true}), link_(link) {}

 private:
  [[nodiscard]] std::size_t size() const override { return 2; }
  void reset(std::size_t /*size*/) override {}
  [[nodiscard]] ParameterPtr bind(std::size_t index) const override {
    return node_reference(index == 0 ? link_.a : link_.b);
  }
  [[nodiscard]] ParameterPtr bind_sample() const override { return bind(0); }

  CoreLink& link_;
};

ParameterPtr security_word(Security& target) {
  return choice(target, {{kSecurityNames.begin(), kSecurityNames.end()}});
}

ParameterPtr flow_timer(Duration& target) { return duration(target, {1s, 24h, true}); }
ParameterPtr idle_timeout(Duration& target) { return duration(target, {.min = 1s}); }
ParameterPtr set_count(std::uint32_t& count) { return integer(count, 0, 1'000'000'000); }

ParameterPtr known_scscf(icscf::KnownScscf& scscf) { return node_reference(scscf.host_name); }

ParameterPtr capability(std::uint32_t& number) {
  return integer(number, 0, std::numeric_limits<std::uint32_t>::max());
}

std::unique_ptr<Keys> cscf_keys(Server& node, Bind<Capacity> capacity) {
  auto keys = core_node_keys(node, capacity);
  keys->add("count", integer(node.count, 1, kMaxCoreNodes),
            "With more than one, the entry stands for equal nodes `NAME-1`, `NAME-2`, ...")
      .input_only();
  return keys;
}

}  // namespace

std::unique_ptr<Keys> core_node_keys(Server& node) {
  auto keys = std::make_unique<Keys>();
  keys->add("name", core_node_name(node.name), "The node's name.").required();
  keys->add("processing_delay", duration(node.processing_delay, kDelay),
            "The time between a packet's arrival and its handling, or its joining the queue.");
  return keys;
}

std::unique_ptr<Keys> core_node_keys(Server& node, Bind<Capacity> capacity) {
  auto keys = core_node_keys(node);
  keys->add("capacity", nullable(node.capacity, capacity),
            "Its [workers and queue](#capacity). With `null`, it does any amount of work at once.");
  return keys;
}

ParameterPtr pcscf_keys(PcscfNode& node) {
  pcscf::Config& model = node.model;
  auto keys = cscf_keys(node, pcscf_capacity);
  keys->add("security", security_list(model.security),
            "The ways to authenticate that it allows. Where a REGISTER fits several, the first.");
  keys->add("rules", nullable(node.rules, rule_keys),
            "Its own [rules](#rules). With `null`, the scenario's.");
  add_roaming_keys(*keys, node);
  keys->add("icscfs", peer_list(model.icscfs), "The I-CSCFs, in the order tried.").derived("all");
  keys->add("spread", boolean(model.spread),
            "Whether it tries its next hops in an order of each user's own.");
  keys->add("failover_timeout", duration(model.failover_timeout, kTimeout),
            "How long an I-CSCF or IBCF may be silent while another is left to try.");
  keys->add("subscribe", boolean(model.subscribe),
            "Whether it subscribes to each user's reg event.");
  keys->add("keep", duration(model.keep, {0s, 24h, true}),
            "The keep-alive interval that it gives in Via. 0 leaves the rate to the UE.");
  keys->add("flow_timer", nullable(model.flow_timer, flow_timer),
            "Its Flow-Timer for outbound flows, which is then also its `keep`. It gives up a flow "
            "that is silent for 10 s longer.");
  keys->add("outbound", boolean(model.outbound),
            "Whether it supports SIP outbound. If not, a UE that asks for it gets 439.");
  keys->add("nat_traversal", boolean(model.nat_traversal),
            "Whether it looks for NATs and offers UDP encapsulation (annex K).");
  keys->add("tcp_idle_timeout", nullable(model.tcp_idle_timeout, idle_timeout),
            "When it closes an unused connection to a UE that has no NAT and no outbound. With "
            "`null`, never.");
  keys->add("wrong_route", choice(model.wrong_route, {{"replace", "reject"}}),
            "What it does when a UE's Route is not the Service-Route, or the dialog's route set. "
            "To reject is to answer 400.");
  keys->add("dialog_timeout", duration(model.dialog_timeout, {1s, 8760h}),
            "After this long without a request in a call, it sends both ends a BYE.");
  keys->add("ice", choice(model.ice, {{"keep", "remove"}}),
            "For SDP with ICE candidates in a call of a UE behind a NAT: `keep` leaves it alone, "
            "and `remove` puts the access gateway's ports in their place.");
  keys->add("certificate",
            choice(model.certificate, {{"valid", "expired", "wrong-name", "untrusted"}}),
            "What it presents in TLS. A UE refuses all but `valid`.");
  Keys& nass = keys->add_object(
      "nass", "NASS-IMS bundled authentication. The P-CSCFs take the `clfs` in turn.");
  nass.add("timeout", duration(model.nass.timeout, kTimeout),
           "How long it waits for the location function.");
  nass.add("with_digest", boolean(model.nass.with_digest),
           "Whether a REGISTER with Authorization from a NASS gets the steps of both `nass` and "
           "`digest`, or only of the first in `security`.");
  Keys& ipsec = keys->add_object("ipsec", "Its security agreement.");
  add_algorithms_key(ipsec, model.algorithms, ipsec::all_suites(),
                     "What it accepts, as `alg/ealg`. The first that the UE offers too is used.");
  ipsec.add("max_sets", nullable(model.max_sa_sets, set_count),
            "How many SA sets it has room for, of all UEs together. Beyond that it answers 503.");
  keys->then([&model](const Json& /*given*/, const Place& place) {
    if (!model.flow_timer || model.keep == 0s || model.keep == model.flow_timer) return;
    place.refuse("keep and flow_timer differ, which RFC 6223 5 forbids; give only one");
  });
  return keys;
}

ParameterPtr icscf_keys(CoreNode<icscf::Config>& node) {
  icscf::Config& model = node.model;
  auto keys = cscf_keys(node, icscf_capacity);
  keys->add("scscfs", list(model.scscfs, known_scscf, {1, kMaxCoreNodes, true}),
            "The S-CSCFs that it chooses from.")
      .derived("all");
  keys->add("spread", boolean(model.spread),
            "Whether equally capable S-CSCFs share the users by `weight`, or the first gets all.");
  keys->add("failover_timeout", duration(model.failover_timeout, kTimeout),
            "How long an S-CSCF may be silent while another is left to try.");
  keys->add("reselect_protected", boolean(model.reselect_protected),
            "Whether a protected REGISTER, too, goes to another S-CSCF when its own is silent.");
  keys->add("cx_timeout", duration(model.cx_timeout, kTimeout), kCxTimeoutHelp);
  return keys;
}

ParameterPtr scscf_keys(ScscfNode& node) {
  scscf::Config& model = node.model;
  auto keys = cscf_keys(node, scscf_capacity);
  keys->add("security", security_list(model.security), "The ways to authenticate that it allows.");
  keys->add("capabilities", capability_list(node.capabilities),
            "What it has, for an I-CSCF to compare with what a subscription needs.");
  keys->add("weight", real(node.weight, 0.001, 1'000'000),
            "Its share, on any scale, of the users of an I-CSCF with `spread`.");
  keys->add("max_expires", duration(model.max_expires, kExpiry),
            "The longest registration that it grants.");
  keys->add("min_expires", duration(model.min_expires, kExpiry),
            "The shortest registration that it accepts. A shorter one gets 423.");
  keys->add("expires_jitter", duration(model.expires_jitter, {}),
            "Each grant is shorter by a random time up to this, but not below `min_expires`.");
  keys->add("reauthenticate", std::make_unique<Reauthentication>(model.reauthenticate),
            "Whether a refresh is challenged, or from what age of the last authentication.");
  keys->add("qop", boolean(model.qop), "Whether its IMS AKA challenge offers qop=\"auth\".");
  keys->add("nonce_lifetime", duration(model.nonce_lifetime, {.min = 1s}),
            "How long a nonce of SIP digest may be used. After that it is stale.");
  keys->add("nextnonce", boolean(model.nextnonce),
            "Whether each 200 that follows a SIP digest response gives the UE a new nonce.");
  keys->add("shortened_expires", duration(model.shortened_expires, kExpiry),
            "What is left of a registration after `network_reauthenticate`.");
  keys->add("max_subscription_expires", duration(model.max_subscription_expires, kExpiry),
            "The longest subscription to the reg event that it grants.");
  add_routing_keys(*keys, model);
  keys->add("cx_timeout", duration(model.cx_timeout, kTimeout), kCxTimeoutHelp);
  keys->then([&model](const Json& /*given*/, const Place& place) {
    if (model.min_expires <= model.max_expires) return;
    place.refuse(cat("min_expires (", duration_text(model.min_expires), ") is over max_expires (",
                     duration_text(model.max_expires),
                     "); lower min_expires or raise max_expires"));
  });
  return keys;
}

ParameterPtr hss_keys(CoreNode<hss::Config>& node) {
  auto keys = core_node_keys(node, hss_capacity);
  keys->add("cx_timeout", duration(node.model.cx_timeout, kTimeout), kCxTimeoutHelp);
  return keys;
}

ParameterPtr clf_keys(CoreNode<clf::Config>& node) { return core_node_keys(node); }
ParameterPtr ggsn_keys(CoreNode<ggsn::Config>& node) { return core_node_keys(node); }

ParameterPtr core_link_keys(CoreLink& link) {
  auto keys = std::make_unique<Keys>();
  keys->add("between", std::make_unique<Ends>(link), "The two core nodes, in either order.")
      .required();
  add_link_keys(*keys, link.link, 1ms);
  keys->add("enabled", boolean(link.enabled),
            "Without the link, packets go through other core nodes.");
  return keys;
}

void add_link_keys(Keys& keys, Link& link, Duration default_delay) {
  keys.add("delay", distribution(link.delay, kDelay), "The delay in each direction.")
      .by_default(cat('"', duration_text(default_delay), '"'));
  keys.add("jitter", duration(link.jitter, kDelay),
           "Each packet is delayed by up to this much more.");
  keys.add("loss", real(link.loss, 0, 1), "The chance that a packet is lost.");
  keys.add("rate", bit_rate(link.rate, 1'000, 1'000'000'000'000), "The rate in each direction.");
  keys.add("mtu", integer(link.mtu, 576, 65'535),
           "The largest IP packet, in bytes. A larger one is fragmented.");
}

ParameterPtr security_list(SecurityList& target) {
  return list(target, security_word, {1, kSecurityNames.size(), true});
}

void add_algorithms_key(Keys& keys, std::vector<ipsec::Suite>& algorithms,
                        const std::vector<ipsec::Suite>& defaults, std::string_view help) {
  Json names = Json::list();
  for (const ipsec::Suite& one : defaults) names.add(Json::string(suite_name(one)));
  keys.add("algorithms", list(algorithms, suite, {1, ipsec::all_suites().size(), true}), help)
      .by_default(one_line(names));
}

ParameterPtr peer_list(std::vector<std::string>& names) {
  return list(names, node_reference, {1, kMaxCoreNodes, true});
}

ParameterPtr capability_list(std::vector<std::uint32_t>& capabilities) {
  return list(capabilities, capability, {.max = 32, .distinct = true});
}

}  // namespace imsreg::sim::reading
