#include "sim/details/items.h"

#include "models/tls/records.h"

namespace imsreg::sim::details {

// TS 33.203 7.1. An SA has the SPI that its receiver chose. Both ends list them in one order.
JsonObject sa_set_fields(const ipsec::SaParameters& set, End at) {
  const bool at_ue = at == End::ue;
  const ipsec::Ports& ue = at_ue ? set.local : set.remote;
  const ipsec::Ports& pcscf = at_ue ? set.remote : set.local;
  const net::Address& ue_address = at_ue ? set.local_address : set.remote_address;
  const net::Address& pcscf_address = at_ue ? set.remote_address : set.local_address;
  JsonArray sas;
  const auto add = [&](End to, std::string_view ports, std::uint16_t source,
                       std::uint16_t destination, std::uint32_t spi) {
    const net::Endpoint from{to == End::ue ? pcscf_address : ue_address, source};
    const net::Endpoint towards{to == End::ue ? ue_address : pcscf_address, destination};
    sas.object(JsonObject()
                   .text("direction", to == at ? "in" : "out")
                   .text("source", from.text())
                   .text("destination", towards.text())
                   .text("ports", ports)
                   .number("spi", spi));
  };
  add(End::pcscf, "port_uc to port_ps", ue.port_c, pcscf.port_s, pcscf.spi_s);
  add(End::ue, "port_ps to port_uc", pcscf.port_s, ue.port_c, ue.spi_c);
  add(End::ue, "port_pc to port_us", pcscf.port_c, ue.port_s, ue.spi_s);
  add(End::pcscf, "port_us to port_pc", ue.port_s, pcscf.port_c, pcscf.spi_c);
  JsonObject out;
  out.text("mode", name(set.mode)).text("alg", name(set.suite.alg));
  out.text("ealg", name(set.suite.ealg)).array("sas", sas);
  return out;
}

JsonObject binding_fields(const BindingView& binding) {
  JsonArray identities;
  for (const std::string_view identity : binding.identities) identities.text(identity);
  JsonObject out;
  out.text("contact", binding.contact).array("identities", identities);
  out.text_if_any("route", binding.route).text_if_any("icid", binding.icid);
  out.text_if_any("ioi", binding.ioi).text_if_any("charging_functions", binding.charging_functions);
  out.text_if_any("security", binding.security).text_if_any("association", binding.association);
  if (binding.expires) out.seconds("expires", *binding.expires);
  return out;
}

JsonObject mapping_fields(const MappingView& mapping) {
  JsonObject out;
  out.text("protocol", mapping.protocol == net::IpProtocol::tcp ? "tcp" : "udp");
  out.text("inside", mapping.inside.text()).text("outside", mapping.outside.text());
  if (mapping.remote) out.text("remote", mapping.remote->text());
  out.seconds("expires", mapping.expires);
  return out;
}

JsonObject tls_session_fields(const TlsShown& end) {
  const bool up = end.stage == TlsShown::Stage::up;
  JsonObject out;
  out.text("state", up ? "established" : "handshake");
  out.text("local", end.local.text()).text("remote", end.remote.text());
  if (up) out.text("session", to_hex(end.session_id)).text("suite", tls::kSuite);
  return out;
}

JsonObject timer_fields(const TimerName& name, Time deadline) {
  JsonObject out;
  out.text("name", name.name).text_if_any("detail", name.detail);
  out.text_if_any("clause", name.clause).seconds("expires", deadline);
  return out;
}

}  // namespace imsreg::sim::details
