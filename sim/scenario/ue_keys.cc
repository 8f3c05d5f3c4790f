#include <algorithm>
#include <set>

#include "models/base/text.h"
#include "models/sip/wildcard.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/service_keys.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

constexpr ListRules kIdentities{.min = 1, .max = 16};
// Anything shorter floods a run with events.
constexpr Duration kShortestPause = 100ms;

class IpVersion final : public Parameter {
 public:
  explicit IpVersion(std::uint32_t& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    if (!value.is(Json::Kind::number) || (value.text != "4" && value.text != "6")) {
      refuse_value(value, place);
    }
    target_ = value.text == "4" ? 4 : 6;
  }
  [[nodiscard]] Json write() const override { return Json::integer(target_); }
  [[nodiscard]] Json schema() const override {
    return Json::object().add("enum", Json::list().add(Json::integer(4)).add(Json::integer(6)));
  }
  [[nodiscard]] std::string describe() const override { return "4 or 6"; }

 private:
  std::uint32_t& target_;
};

ParameterPtr hex_block(Octets<16>& block) { return hex(block); }

ParameterPtr keepalive_interval(Distribution& interval) {
  return distribution(interval, {.min = kShortestPause});
}

void add_keepalive_keys(Keys& keys, UeGroup& group) {
  keys.add(
      "method",
      choice(group.model.keepalive, {{"auto", "none", "stun", "crlf", "natt", "options"}}),
      "`natt` is the one-byte keep-alive of RFC 3948. With `options` the P-CSCF sends OPTIONS. "
      "`auto` is STUN, or CRLF in TLS and with `transport` `tcp`, behind a NAT or when the P-CSCF "
      "gives "
      "a Flow-Timer, and none otherwise.");
  keys.add("interval", nullable(group.keepalive_interval, keepalive_interval),
           "The exact time between keep-alives. With `null`, the standard's value, jittered.");
}

void add_ipsec_keys(Keys& keys, ue::Config& model) {
  // Each is offered in two modes, so a long list makes a huge REGISTER.
  add_algorithms_key(keys, model.algorithms,
                     {{ipsec::Alg::hmac_sha_1_96, ipsec::Ealg::aes_cbc},
                      {ipsec::Alg::hmac_sha_1_96, ipsec::Ealg::null}},
                     "The offer in Security-Client, as `alg/ealg`.");
  keys.add("udp_encapsulation", boolean(model.udp_encapsulation),
           "Whether UDP-encapsulated tunnel mode, which a NAT needs, is offered too.");
  keys.add("port_range", port_range(model.lowest_port, model.highest_port),
           "The first and last port from which it draws its protected ports. At least 8, and 4 "
           "more for each flow.");
}

void add_backoff_keys(Keys& keys, ue::Backoff& backoff) {
  constexpr DurationRange kRange{kShortestPause, 24h};
  keys.add("base", duration(backoff.base, kRange),
           "After n failures in a row the UE waits between half and all of `base` * 2^n.");
  keys.add("base_with_a_flow", duration(backoff.base_with_a_flow, kRange),
           "In place of `base` while another of its flows works.");
  keys.add("max", duration(backoff.max, kRange), "The limit on `base` * 2^n.");
  keys.then([&backoff](const Json& /*given*/, const Place& place) {
    if (backoff.base <= backoff.max) return;
    place.refuse(cat("base (", duration_text(backoff.base), ") is over max (",
                     duration_text(backoff.max), "); lower base or raise max"));
  });
}

void add_radio_keys(Keys& keys, Radio& radio) {
  constexpr double kMost = 100'000;
  keys.add("inactivity_timer", duration(radio.inactivity_timer, {0s, 24h}),
           "How long it stays connected after the last packet.");
  keys.add("idle_current", real(radio.idle_current, 0, kMost), "In mA.");
  keys.add("connected_current", real(radio.connected_current, 0, kMost), "In mA.");
  keys.add("wakeup_charge", real(radio.wakeup_charge, 0, kMost),
           "In mC, for each change from idle to connected.");
}

void add_card_keys(Keys& keys, Card& card) {
  keys.add("k", nullable(card.k, hex_block),
           "The subscriber's key. With `null`, each UE's is derived from the seed.");
  keys.add("op", nullable(card.op, hex_block),
           "The operator's Milenage constant. With neither this nor `opc`, derived from the seed.");
  keys.add("opc", nullable(card.opc, hex_block), "OPc, in place of `op`.");
  keys.add("sqn", sequence_number(card.sqn), "The highest sequence number the card has accepted.");
  keys.add("ind_bits", integer(card.window.ind_bits, 0, 5),
           "How many low bits of a sequence number are its index.");
  keys.add("max_ahead", integer(card.window.max_ahead, 1, (1ULL << 48) - 1),
           "How far a sequence number, without its index, may be ahead of the card's highest.");
  keys.then([&card](const Json& /*given*/, const Place& place) {
    if (card.op && card.opc) place.refuse("op and opc are both given; keep one");
  });
}

ParameterPtr public_identity_keys(hss::PublicIdentity& identity) {
  auto keys = std::make_unique<Keys>();
  keys->add("uri", text(identity.uri, {"a URI", 400, provisioned_identity_problem, "^(sip|tel):"}),
            "The public identity. It may be [wildcarded](calls.md#at-the-p-cscf).")
      .required();
  keys->add("display_name",
            text(identity.display_name,
                 {.max_bytes = 100, .problem = display_name_problem, .or_null = true}),
            "The name shown with it.");
  keys->add("barred", boolean(identity.barred), "Whether it is barred from all but registering.");
  keys->add("implicit_set", integer(identity.implicit_set, 1, 1'000),
            "Identities with the same number are registered together.");
  keys->add("shared", boolean(identity.shared),
            "Whether other UEs may have it too. A request to it then goes to all of them.");
  keys->abbreviate_to("uri");
  return keys;
}

ParameterPtr password_pattern(std::string& password) {
  return text(password, {.max_bytes = 200, .or_null = true});
}

// It goes into a quoted string of P-Access-Network-Info.
std::string line_problem(std::string_view line) {
  const bool plain = std::all_of(line.begin(), line.end(), [](char c) {
    return c >= ' ' && c <= '~' && c != '"' && c != '\\';
  });
  if (plain && !line.empty()) return {};
  return cat(in_quotes(line), " is not a line identity; use printable ASCII without \" and \\");
}

ParameterPtr line_pattern(std::string& line) {
  return text(line, {"a line identity", 200, line_problem});
}

// The first identity of an implicit set that is not barred is its default (5.2.2.1).
void check_defaults(const std::vector<hss::PublicIdentity>& identities, const Place& place) {
  std::set<std::uint32_t> with_default;
  for (std::size_t i = 0; i < identities.size(); ++i) {
    const hss::PublicIdentity& identity = identities[i];
    if (!sip::is_wildcarded(identity.uri)) {
      if (!identity.barred) with_default.insert(identity.implicit_set);
    } else if (!with_default.contains(identity.implicit_set)) {
      place.entry(i).refuse(
          "a wildcarded identity cannot be the default of its implicit set; list an ordinary one "
          "before it");
    }
  }
}

void add_subscription_keys(Keys& keys, SubscriptionRecord& record) {
  keys.add("provisioned", boolean(record.provisioned), "Whether the HSS knows the user at all.");
  keys.add("security", security_list(record.security),
           "The ways to authenticate that the HSS holds data for. Asked to choose, it takes the "
           "first of `nass` and the two digests.")
      .derived("the UE's");
  keys.add("password", password_pattern(record.password),
           "The password for SIP digest. With `null`, the UE's.");
  keys.add("lines", list(record.lines, line_pattern, {.min = 1, .max = 16}),
           "The lines from which NASS-IMS bundled authentication succeeds.")
      .derived("the UE's `line`, or else `line-{name}`");
  keys.add("address", nullable(record.address, ip_address),
           "The address that the bearer reports to the HSS for GIBA. With `null`, the UE's own.");
  keys.add("k", nullable(record.k, hex_block), "The key. With `null`, the card's.");
  keys.add("amf", hex(record.amf), "The authentication management field of each vector.");
  keys.add("sqn", nullable(record.sqn, sequence_number),
           "The sequence number of the first vector. With `null`, one that the card accepts.");
  keys.add("rand", list(record.rand, hex_block, {.max = 100}),
           "RAND of the first vectors. Later ones are drawn.");
  keys.add("identities", list(record.identities, public_identity_keys, kIdentities),
           "The user's public identities.")
      .derived("the UE's, each in an implicit set of its own");
  add_filter_criteria_key(keys, record);
  keys.add("mandatory_capabilities", capability_list(record.mandatory_capabilities),
           "What the user's S-CSCF must have.");
  keys.add("optional_capabilities", capability_list(record.optional_capabilities),
           "What the user's S-CSCF should have.");
  add_roaming_keys(keys, record);
  keys.then([&record](const Json& /*given*/, const Place& place) {
    check_defaults(record.identities, place.key("identities"));
  });
}

void check_ipv6(const UeGroup& group, const Place& place) {
  constexpr std::uint32_t kLeastMtu = 1280;
  if (group.nat) {
    place.key("ip").refuse("the NATs translate IPv4 only; set ip to 4, or remove nat");
  }
  if (group.link.mtu >= kLeastMtu) return;
  place.key("link").key("mtu").refuse(
      cat("IPv6 needs at least ", kLeastMtu, " (RFC 8200 5); raise mtu, or set ip to 4"));
}

// Each of a flow's SA sets needs a client port of its own, and the UE draws until it finds one.
void check_protected_ports(const ue::Config& model, const Place& place) {
  const std::uint32_t count = model.highest_port - model.lowest_port + 1U;
  const std::uint32_t needed = 8 + 4 * model.flows;
  if (count < needed) {
    place.refuse(cat("these are ", count, " ports, and the UE needs ", needed,
                     " (8, and 4 for each flow); widen the range"));
  }
  for (const std::uint32_t port : {4500U, 5060U, 5061U}) {
    if (port < model.lowest_port || port > model.highest_port) continue;
    place.refuse(cat("port ", port, " cannot be a protected port; choose a range without 4500, ",
                     "5060 and 5061"));
  }
}

void settle_known_security(ue::Config& model, const Place& place) {
  SecurityList& known = model.network_security;
  if (known.empty()) known = every_security();
  if (std::find_first_of(known.begin(), known.end(), model.security.begin(),
                         model.security.end()) == known.end()) {
    place.refuse("none of these is in the UE's security, so it could never register; add one");
  }
}

// The defaults that follow from a UE's other keys, and the keys that contradict each other.
void settle(UeGroup& group, const Json& given, const Place& place) {
  ue::Config& model = group.model;
  if (given.find("outbound") == nullptr) model.outbound = group.nat || model.flows > 1;
  if (model.flows > 1 && !model.outbound) {
    place.key("flows").refuse("several flows need outbound; set outbound to true, or flows to 1");
  }
  SubscriptionRecord& record = group.subscription;
  settle_known_security(model, place.key("network_security"));
  if (record.security.empty()) record.security = model.security;
  if (record.lines.empty()) record.lines = {group.line.empty() ? UeGroup().line : group.line};
  if (group.ip == 6) check_ipv6(group, place);
  check_protected_ports(model, place.key("ipsec").key("port_range"));
  if (model.keepalive != ue::KeepaliveMethod::crlf) return;
  if (given.find("transport") == nullptr) model.transport = sip::Carrier::tcp;
  if (model.transport == sip::Carrier::udp) {
    place.key("keepalive")
        .key("method")
        .refuse(
            "crlf needs a connection (RFC 5626 4.4.1); set transport to tcp or auto, or use stun");
  }
}

}  // namespace

ParameterPtr carrier(sip::Carrier& target) { return choice(target, {{"udp", "tcp", "auto"}}); }

ParameterPtr ue_keys(UeGroup& group) {
  ue::Config& model = group.model;
  auto keys = std::make_unique<Keys>();
  keys->add("name", node_name(group.name), "The UE's or the group's name.").required();
  keys->add("count", integer(group.count, 1, kMaxUes),
            "How many UEs. With more than one, they are `NAME-1`, `NAME-2`, ...");
  keys->add("start", distribution(group.start, {}), "When the UE first registers.")
      .by_default(R"("1s")");
  keys->add("security", security_list(model.security),
            "The ways to authenticate, in order of preference. Between `aka` and `digest-tls`, "
            "which it offers together, the P-CSCF's order decides. `giba` needs `cellular` access, "
            "and `nass` needs `nass`.");
  keys->add("network_security", security_list(model.network_security),
            "The ways that it believes the network to allow. It tries no other.")
      .derived("all");
  keys->add("password", password_pattern(group.password),
            "Its password for SIP digest. `{name}` and `{n}` may stand in it. With `null`, each "
            "UE's is derived from the seed.");
  keys->add("line", text(group.line, {"a line identity", 200, line_problem, {}, true}),
            "The line that it is attached to, for NASS-IMS bundled authentication. `{name}` and "
            "`{n}` may stand in it. With `null`, the location function has no record of the UE.");
  keys->add("card", choice(model.sim_card, {{"usim", "sim"}}),
            "The kind of its card. With a `sim`, the HSS has no vectors for IMS AKA.");
  keys->add("rules", nullable(group.rules, rule_keys),
            "Its own [rules](#rules). With `null`, the scenario's.");
  keys->add("access", choice(model.access, {{"cellular", "fixed", "nass"}}),
            "The access network. `cellular` takes `timers.radio`, the others `timers.core`.");
  keys->add("transport", carrier(model.transport),
            "What carries SIP. `auto` is TCP for a request over 1300 bytes.")
      .derived("`udp`, or `tcp` with CRLF keep-alives");
  keys->add("register_size", integer(model.register_size, 0, 8'000),
            "The bytes that its unprotected REGISTER is padded to. Its other requests get the same "
            "padding. Handsets send 1590 to 1750.");
  keys->add("ip", std::make_unique<IpVersion>(group.ip), "The IP version of its access.");
  keys->add("fqdn",
            text(group.fqdn, {.description = "a host name", .max_bytes = 400, .or_null = true}),
            "What it writes in Via and Contact in place of its address. `{name}` and `{n}` may "
            "stand in it. It resolves to the UE's public address, unless `dns` says otherwise.");
  keys->add("expires", distribution(group.expires, {.min = 1s, .whole_seconds = true}),
            "The expiry that the UE asks for.")
      .by_default(R"("600000s")");
  keys->add("subscribe", boolean(model.subscribe), "Whether it subscribes to the reg event.");
  keys->add("nat", nullable(group.nat, node_reference), "The entry of `nats` that it is behind.");
  keys->add("pcscfs", peer_list(group.pcscfs), "Its P-CSCFs, in the order tried.")
      .derived("the first P-CSCF, or the first `flows` of them; with `spread`, all");
  keys->add("spread", boolean(model.spread),
            "Whether each member takes `pcscfs` in an order of its own.");
  keys->add("outbound", boolean(model.outbound), "Whether it uses SIP outbound (RFC 5626).")
      .derived("`true` behind a NAT or with several flows");
  keys->add("flows", integer(model.flows, 1, 8),
            "How many flows it keeps. Flow n goes through the nth of `pcscfs`, and falls back to "
            "every `flows`th after that.");
  keys->add("identities", list(group.identities, identity_pattern, kIdentities),
            "The public identities that it registers, in order.")
      .derived("the subscription's first, or else `sip:{name}@DOMAIN`");
  keys->add("max_invalid_challenges", integer(model.max_invalid_challenges, 0, 100),
            "How many invalid challenges in a row it answers.");
  keys->add("max_failed_authentications", integer(model.max_failed_authentications, 1, 100),
            "After how many failed authentications in a row it stops trying by itself.");
  add_link_keys(keys->add_object("link", "Its access link."), group.link, 20ms);
  add_radio_keys(
      keys->add_object("radio", "The model behind the `radio` figures. It delays no packet."),
      group.radio);
  add_keepalive_keys(keys->add_object("keepalive", "How it keeps a NAT mapping open."), group);
  add_ipsec_keys(keys->add_object("ipsec", "Its security agreement."), model);
  add_backoff_keys(keys->add_object("backoff", "Its wait after failures (RFC 5626 4.5)."),
                   model.backoff);
  add_call_keys(*keys, model);
  add_card_keys(keys->add_object("usim", "The card."), group.usim);
  Keys& subscription = keys->add_object("subscription", "The HSS's record of the user.");
  add_subscription_keys(subscription, group.subscription);
  keys->then([&group](const Json& given, const Place& place) { settle(group, given, place); });
  return keys;
}

ParameterPtr identity_pattern(std::string& uri) {
  return text(uri, {"a URI", 400, identity_problem, "^(sip|tel):"});
}

}  // namespace imsreg::sim::reading
