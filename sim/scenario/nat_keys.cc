#include <array>

#include "models/base/text.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/syntax.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

constexpr std::uint32_t kMaxPoolAddresses = 256;

class PortRange final : public List {
 public:
  PortRange(std::uint16_t& first, std::uint16_t& last)
      : List({.min = 2, .max = 2}), first_(first), last_(last), ends_{first, last} {}

  void read(const Json& value, const Place& place) override {
    List::read(value, place);
    if (ends_[0] > ends_[1]) place.refuse("the ports are reversed; put the lower first");
    first_ = static_cast<std::uint16_t>(ends_[0]);
    last_ = static_cast<std::uint16_t>(ends_[1]);
  }

 private:
  [[nodiscard]] std::size_t size() const override { return 2; }
  void reset(std::size_t /*size*/) override {}
  [[nodiscard]] ParameterPtr bind(std::size_t index) const override {
    return integer(ends_.at(index), 1, 65'535);
  }
  [[nodiscard]] ParameterPtr bind_sample() const override { return bind(0); }

  std::uint16_t& first_;
  std::uint16_t& last_;
  mutable std::array<std::uint32_t, 2> ends_;
};

class IpAddress final : public Parameter {
 public:
  explicit IpAddress(net::Address& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    const auto address =
        value.is(Json::Kind::string) ? net::Address::parse(value.text) : std::nullopt;
    if (!address) refuse_value(value, place, "write one like 198.18.0.9 or 2001:db8::9");
    target_ = *address;
  }
  [[nodiscard]] Json write() const override { return Json::string(target_.text()); }
  [[nodiscard]] Json schema() const override { return schema_of_type("string"); }
  [[nodiscard]] std::string describe() const override { return "an IP address"; }
  // Digits and dots would pass for a number.
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override {
    return net::Address::parse(trim(text)) ? Json::string(trim(text))
                                           : Parameter::from_text(text, place);
  }

 private:
  net::Address& target_;
};

ParameterPtr nat_timeout(Distribution& timeout) { return distribution(timeout, {.min = 1ms}); }

void add_nat_timeout_keys(Keys& keys, NatKind& nat) {
  keys.add("udp_timeout", nat_timeout(nat.udp_timeout), "How long an idle UDP mapping lasts.")
      .by_default(R"("120s")");
  keys.add("udp_unanswered_timeout", nullable(nat.udp_unanswered_timeout, nat_timeout),
           "The same, until a packet has come in through the mapping. With `null`, what the device "
           "drew for `udp_timeout`.");
  keys.add("refresh", choice(nat.model.refresh, {{"outbound", "both"}}),
           "Which packets keep a UDP mapping alive (RFC 4787 4.3).");
  keys.add("tcp_timeout", nat_timeout(nat.tcp_timeout),
           "How long an established TCP connection may be idle (RFC 5382 5).")
      .by_default(R"("7440s")");
  keys.add("tcp_transitory_timeout", nat_timeout(nat.tcp_transitory_timeout),
           "The same, while it is opening or closing.")
      .by_default(R"("240s")");
}

}  // namespace

ParameterPtr ip_address(net::Address& address) { return std::make_unique<IpAddress>(address); }

ParameterPtr nat_keys(NatKind& nat) {
  const Choices dependence{
      {"endpoint-independent", "address-dependent", "address-and-port-dependent"}};
  nat::Config& model = nat.model;
  auto keys = std::make_unique<Keys>();
  keys->add("name", node_name(nat.name), "What `ues[].nat` calls this kind.").required();
  add_nat_timeout_keys(*keys, nat);
  keys->add("mapping", choice(model.mapping, dependence),
            "Which destinations share one public port (RFC 4787 4.1).");
  keys->add("filtering", choice(model.filtering, dependence),
            "Who may send in through a mapping (RFC 4787 5).");
  keys->add("ports", choice(model.ports, {{"random", "preserve", "sequential"}}),
            "How the public port is chosen.");
  keys->add("port_range", port_range(model.first_port, model.last_port),
            "The first and last public port, at each address, for UDP and again for TCP.");
  keys->add("addresses", integer(nat.addresses, 1, kMaxPoolAddresses),
            "How many public addresses each device has.");
  keys->add("pooling", choice(model.pooling, {{"paired", "arbitrary"}}),
            "Whether all the mappings of one host have the same address (RFC 4787 4.1).");
  keys->add("fragments", choice(model.fragments, {{"pass", "drop"}}),
            "What becomes of IP fragments, in both directions.");
  keys->add("ues_per_device", integer(nat.ues_per_device, 1, kMaxUes),
            "How many UEs, or devices of a kind that is `behind` this one, share one device.");
  keys->add(
      "behind", nullable(nat.behind, node_reference),
      "The entry of `nats` that its devices are behind, as a home NAT is behind a carrier's.");
  return keys;
}

ParameterPtr dns_keys(DnsRecord& record) {
  auto keys = std::make_unique<Keys>();
  keys->add("name", text(record.name, {"a host name", 400, fqdn_problem}), "The name looked up.")
      .required();
  keys->add("address", nullable(record.address, ip_address),
            "The answer. With `null`, the name does not resolve.")
      .required();
  return keys;
}

ParameterPtr port_range(std::uint16_t& first, std::uint16_t& last) {
  return std::make_unique<PortRange>(first, last);
}

}  // namespace imsreg::sim::reading
