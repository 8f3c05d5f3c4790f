#include "sim/observers/survey.h"

#include "models/pcscf/pcscf.h"
#include "models/scscf/scscf.h"
#include "models/sip/values.h"
#include "models/ue/ue.h"

namespace imsreg::sim {

const Cause& cause_of(Obstacle obstacle) {
  static constexpr std::array<Cause, static_cast<std::size_t>(Obstacle::ue_lacks_port) + 1> kCauses{
      {
          {"K.2.2.3.2", "a request from the network would now arrive"},
          {"5.4.1.2.2", "no S-CSCF has a binding for the UE"},
          {"", "the S-CSCF that has the UE's binding is down"},
          {"", "no route leads from the S-CSCF to the UE's P-CSCF"},
          {"RFC 3327 5.4", "an IBCF on the binding's Path is down"},
          {"", "the P-CSCF that a request would go to first is down"},
          {"RFC 5626 5.3.1", "the P-CSCF no longer has the flow that the binding names"},
          {"5.2.2.2", "the P-CSCF has no SA that it could send a request on"},
          {"TS 33.203 7.5", "the P-CSCF sends to an address that the UE or its NAT has given up"},
          {"", "a NAT in front of the UE is down"},
          {"RFC 3948 1", "the P-CSCF sends ESP without UDP, which the NAT cannot translate"},
          {"RFC 4787 5",
           "the NAT has no mapping that lets the P-CSCF in at the port that it sends to"},
          {"RFC 4787 4.1",
           "the port that the P-CSCF sends to now belongs to another mapping of the NAT"},
          {"", "the UE is down"},
          {"TS 33.203 7.4.1a", "the set that the P-CSCF sends on is still temporary at the UE"},
          {"RFC 4303 3.4.2", "the UE does not have the SA that the P-CSCF sends on"},
          {"RFC 5626 4.4",
           "the UE does not have the connection or the port that the P-CSCF sends to"},
      }};
  return kCauses.at(static_cast<std::size_t>(obstacle));
}

Survey::Finding Survey::of(NodeId ue, bool behind_200) const {
  const Directory& directory = context_.directory;
  const std::string impi = directory.impi(ue);
  // As for a probe: the S-CSCF that last registered the UE, or else the next that has a binding.
  const NodeRange scscfs = directory.all(Role::scscf);
  const std::uint32_t first = context_.registrars.empty() ? 0 : context_.registrars[ue.index];
  NodeId scscf;
  std::vector<std::string_view> routes;
  for (std::uint32_t i = 0; i < scscfs.count && routes.empty(); ++i) {
    scscf = scscfs[(first + i) % scscfs.count];
    routes = elements_.scscf(scscf).routes(impi);
  }

  Finding finding;
  bool decided = false;
  for (const std::string_view path : routes) {
    auto [pcscf, uri, obstacle] = follow(path, scscf);
    if (pcscf && obstacle == Obstacle::none) obstacle = through_pcscf(*pcscf, uri, ue);
    if (behind_200 && obstacle == Obstacle::temporary_at_ue) obstacle = Obstacle::none;
    if (pcscf && obstacle == Obstacle::none) ++finding.open_routes.at(pcscf->index);
    finding.stopped_by_nat = finding.stopped_by_nat || obstacle == Obstacle::nat_closed;
    if (decided) continue;
    finding.obstacle = obstacle;
    // RFC 5626 7: a 430 sends the request on at once. So does a name that does not resolve.
    decided = pcscf && obstacle != Obstacle::flow_gone;
  }
  return finding;
}

std::optional<NodeId> Survey::node_named(std::string_view uri, NodeId scscf) const {
  const auto parsed = sip::parse_uri(uri);
  if (!parsed) return std::nullopt;
  auto address = net::Address::parse(parsed->at.host);
  if (!address) address = context_.directory.resolve(parsed->at.host, scscf);
  return address ? context_.directory.owner(*address) : std::nullopt;
}

Survey::PathEnd Survey::follow(std::string_view path, NodeId scscf) const {
  Obstacle first = fabric_.host(scscf).is_down() ? Obstacle::scscf_down : Obstacle::none;
  for (NodeId at = scscf; !path.empty();) {
    const std::string_view uri = sip::uri_of(sip::take_item(path, ','));
    const auto next = node_named(uri, scscf);
    if (!next || (next->role != Role::pcscf && next->role != Role::ibcf)) break;
    if (first == Obstacle::none && !context_.topology.next_hop(at, *next)) {
      first = Obstacle::no_core_route;
    }
    if (next->role == Role::pcscf) return {next, uri, first};
    if (first == Obstacle::none && fabric_.host(*next).is_down()) first = Obstacle::ibcf_down;
    at = *next;
  }
  return {.obstacle = Obstacle::no_core_route};
}

Obstacle Survey::through_pcscf(NodeId pcscf, std::string_view uri, NodeId ue) const {
  if (fabric_.host(pcscf).is_down()) return Obstacle::pcscf_down;
  const Way way = elements_.pcscf(pcscf).way_to(uri);
  if (way.kind == Way::Kind::flow_failed) return Obstacle::flow_gone;
  if (way.kind == Way::Kind::blocked) return Obstacle::pcscf_cannot_send;
  return through_access(way, ue);
}

Obstacle Survey::through_access(const Way& way, NodeId ue) const {
  const Directory& directory = context_.directory;
  net::Endpoint destination = way.destination;
  std::optional<NodeId> upstream;
  std::optional<NodeId> at = directory.owner(destination.address);
  while (at && directory.nat_of(*at) == upstream && at->role == Role::nat) {
    const NatHost& nat = fabric_.nat_host(*at);
    if (nat.is_down()) return Obstacle::nat_down;
    if (way.protocol == net::IpProtocol::esp) return Obstacle::raw_esp;
    const auto inside = nat.would_admit(way.protocol, way.source, destination);
    if (!inside) return Obstacle::nat_closed;
    destination = *inside;
    upstream = at;
    at = directory.owner(destination.address);
  }
  if (!at) return Obstacle::old_address;
  const bool in_esp = way.spi != 0;
  const bool wrong_port = in_esp && upstream && destination.port != net::kEncapsulationPort;
  if (at != ue || directory.nat_of(ue) != upstream || wrong_port) return Obstacle::leads_elsewhere;
  if (fabric_.host(ue).is_down()) return Obstacle::ue_down;
  if (!in_esp) {
    const bool taken = elements_.ue(ue).would_admit(way.protocol, way.source, destination);
    return taken ? Obstacle::none : Obstacle::ue_lacks_port;
  }
  const auto state = elements_.ue(ue).state_of_set(way.spi);
  if (!state) return Obstacle::ue_lacks_sa;
  return state == SaState::temporary ? Obstacle::temporary_at_ue : Obstacle::none;
}

}  // namespace imsreg::sim
