#include "models/ipsec/sec_agree.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::ipsec {
namespace {

constexpr std::string_view kMechanism = "ipsec-3gpp";
constexpr unsigned kFullPreference = 1000;

std::string lower(std::string_view text) {
  std::string out(text);
  std::transform(out.begin(), out.end(), out.begin(), to_lower);
  return out;
}

// A qvalue in thousandths; 0 if there is none.
unsigned preference(std::string_view q) {
  if (q.starts_with('1')) return kFullPreference;
  if (!q.starts_with("0.")) return 0;
  std::string digits(q.substr(2));
  digits.resize(3, '0');
  return parse_number<unsigned>(digits).value_or(0);
}

// TS 33.203 7.1: protected ports differ from each other and from SIP's own.
std::optional<Ports> parse_ports(const sip::Params& params) {
  const auto port = [&](std::string_view name) -> std::uint16_t {
    const auto value = parse_number<std::uint16_t>(params.get(name)).value_or(0);
    return value == sip::kPort || value == sip::kPort + 1 ? 0 : value;
  };
  const Ports ports{port("port-c"), port("port-s"), params.number("spi-c").value_or(0),
                    params.number("spi-s").value_or(0)};
  if (ports.port_c == 0 || ports.port_s == 0 || ports.port_c == ports.port_s || ports.spi_c == 0 ||
      ports.spi_s == 0 || ports.spi_c == ports.spi_s) {
    return std::nullopt;
  }
  return ports;
}

std::optional<Mechanism> parse_mechanism(const sip::Parameterised& entry) {
  const sip::Params& params = entry.params;
  if (!iequals(entry.token, kMechanism) || !iequals(params.find("prot").value_or("esp"), "esp")) {
    return std::nullopt;
  }
  const auto suite =
      parse_suite(lower(params.get("alg")), lower(params.find("ealg").value_or("null")));
  const auto mode = parse_mode(params.find("mod").value_or(name(Mode::trans)));
  const auto ports = parse_ports(params);
  if (!suite || !mode || !ports) return std::nullopt;
  return Mechanism{*suite, *mode, *ports};
}

// `prot` is left to its default: the lists already push a REGISTER past the usual MTU.
void append_mechanism(std::string& out, std::string_view q, const Suite& suite, Mode mode,
                      const std::optional<Ports>& ports) {
  out += cat(out.empty() ? "" : ", ", kMechanism, q, ";alg=", name(suite.alg),
             ";ealg=", name(suite.ealg), ";mod=", name(mode));
  if (ports) {
    out += cat(";spi-c=", ports->spi_c, ";spi-s=", ports->spi_s, ";port-c=", ports->port_c,
               ";port-s=", ports->port_s);
  }
}

}  // namespace

std::vector<Mechanism> parse_mechanisms(const std::vector<std::string_view>& list) {
  std::vector<Mechanism> mechanisms;
  std::vector<unsigned> preferences;
  for (const std::string_view text : list) {
    const auto entry = sip::parse_parameterised(text);
    const auto mechanism = parse_mechanism(entry);
    if (!mechanism) continue;
    const unsigned q = preference(entry.params.get("q"));
    const auto place = std::upper_bound(preferences.begin(), preferences.end(), q, std::greater());
    mechanisms.insert(mechanisms.begin() + (place - preferences.begin()), *mechanism);
    preferences.insert(place, q);
  }
  return mechanisms;
}

std::string write_security_client(std::span<const Suite> suites, std::span<const Mode> modes,
                                  const Ports& ports) {
  std::string out;
  for (const Suite& suite : suites) {
    for (const Mode mode : modes) append_mechanism(out, "", suite, mode, ports);
  }
  return out;
}

std::string write_security_server(std::span<const Suite> suites, Mode mode,
                                  const std::optional<Ports>& ports) {
  std::string out;
  std::size_t tenths = 9;  // There are eight suites, so each gets a q of its own.
  for (const Suite& suite : suites) {
    append_mechanism(out, cat(";q=0.", tenths), suite, mode, ports);
    if (tenths > 0) --tenths;
  }
  return out;
}

std::uint64_t content_digest(const std::vector<std::string_view>& list) {
  Random digest(list.size());
  for (std::string_view entry : list) {
    std::uint64_t items = 0;
    while (!entry.empty()) {
      std::string item = lower(sip::take_item(entry, ';'));
      std::erase_if(item, is_space);
      items += Random(0).fork(item).next();
    }
    digest = digest.fork(items);
  }
  return digest.next();
}

}  // namespace imsreg::ipsec
