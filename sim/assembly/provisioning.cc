#include "sim/assembly/provisioning.h"

#include <utility>

#include "models/base/text.h"
#include "models/sip/values.h"
#include "sim/assembly/access_network.h"
#include "sim/scenario/members.h"
#include "sim/scenario/owners.h"
#include "sim/scenario/vocabulary.h"

namespace imsreg::sim {
namespace {

constexpr std::uint64_t kSqnMask = (std::uint64_t{1} << 48) - 1;

// Apart from the streams that the node's model names.
Random draws(const Directory& directory, NodeId node) {
  return directory.random(node).fork("provisioning");
}

Octets<16> draw_block(Random random) {
  Octets<16> block{};
  random.fill(block);
  return block;
}

// OP is the operator's, so one derived value serves all cards.
aka::Secret secret(const Directory& directory, NodeId ue, const std::optional<Octets<16>>& given) {
  const Card& card = directory.group(ue).usim;
  const Octets<16> k = given ? *given : draw_block(draws(directory, ue).fork("k"));
  if (card.opc) return {k, *card.opc};
  const Random operator_draws = Random(directory.scenario().seed).fork("operator constant");
  return {k, aka::derive_opc(k, card.op.value_or(draw_block(operator_draws)))};
}

// SEQ one above the card's, with IND 0.
std::uint64_t next_sqn(const Card& card) {
  return (((card.sqn >> card.window.ind_bits) + 1) << card.window.ind_bits) & kSqnMask;
}

std::optional<NodeId> ue_with(const Directory& directory, std::string_view impi) {
  const std::size_t at = impi.find('@');
  if (const auto member = find_member_by_imsi(directory.scenario(), impi.substr(0, at))) {
    const UeGroup& group = directory.scenario().ues[member->group];
    if (member_impi(directory.scenario(), group, member->index) != impi) return std::nullopt;
    return (*directory.find(group.name))[member->index];
  }
  const auto named = directory.find(impi.substr(0, at));
  if (!named || named->role != Role::ue || named->count != 1 || at == std::string_view::npos ||
      !iequals(impi.substr(at + 1), directory.scenario().domain)) {
    return std::nullopt;
  }
  return (*named)[0];
}

std::string password(const Directory& directory, NodeId ue, std::string_view pattern) {
  if (pattern.empty()) return to_hex(draw_block(draws(directory, ue).fork("password")));
  return expand_identity(pattern, directory.group(ue), directory.member(ue).index);
}

// What the mechanisms other than IMS AKA need.
void add_credentials(const Directory& directory, NodeId ue, hss::Subscription& subscription) {
  const UeGroup& group = directory.group(ue);
  const SubscriptionRecord& record = group.subscription;
  const std::uint32_t index = directory.member(ue).index;
  if (includes_digest(record.security)) {
    subscription.password =
        password(directory, ue, record.password.empty() ? group.password : record.password);
  }
  if (includes(record.security, Security::nass)) {
    for (const std::string& line : record.lines) {
      // A UE's own line is that of its NAT device, which it may share.
      const std::string own =
          line == group.line ? access_lines(directory)(directory.public_address(ue)) : "";
      subscription.lines.push_back(own.empty() ? expand_identity(line, group, index) : own);
    }
  }
  if (group.first_msin == 0) return;
  // D.2 NOTE 2: the temporary public identity registers the first implicit set, and is barred.
  const std::uint32_t set = subscription.identities.front().implicit_set;
  subscription.identities.push_back(
      {.uri = cat("sip:", member_impi(directory.scenario(), group, index)),
       .barred = true,
       .implicit_set = set});
}

std::optional<Duration> keepalive_interval(const Directory& directory, NodeId ue) {
  const auto& interval = directory.group(ue).keepalive_interval;
  if (!interval) return std::nullopt;
  return interval->draw(draws(directory, ue).fork("keepalive interval"));
}

}  // namespace

pcscf::OptionsPolicy options_policy(const Directory& directory) {
  return [&directory](std::string_view impi) -> std::optional<Duration> {
    const auto ue = ue_with(directory, impi);
    if (!ue || directory.group(*ue).model.keepalive != ue::KeepaliveMethod::options) {
      return std::nullopt;
    }
    return keepalive_interval(directory, *ue).value_or(Duration::zero());
  };
}

Time start_of(const Directory& directory, NodeId ue) {
  return directory.group(ue).start.draw(draws(directory, ue).fork("start"));
}

ue::Member make_member(const Directory& directory, NodeId ue) {
  const UeGroup& group = directory.group(ue);
  const std::uint32_t index = directory.member(ue).index;
  const Random random = draws(directory, ue);
  ue::Member member{
      .impi = member_impi(directory.scenario(), group, index),
      .address = directory.address(ue),
      .usim = aka::Usim(secret(directory, ue, group.usim.k), group.usim.sqn, group.usim.window),
      .start = start_of(directory, ue),
      .expires = group.expires.draw(random.fork("expires")),
      .keepalive_interval = keepalive_interval(directory, ue),
      .fqdn = expand_identity(group.fqdn, group, index),
  };
  if (includes_digest(group.model.security)) {
    member.password = password(directory, ue, group.password);
  }
  for (const std::string& pattern : group.identities) {
    member.identities.emplace_back(expand_identity(pattern, group, index));
  }
  return member;
}

nat::Timeouts nat_timeouts(const Directory& directory, NodeId nat) {
  const NatKind& kind = directory.scenario().nats[directory.kind(nat)];
  const Random random = draws(directory, nat);
  const Duration udp = kind.udp_timeout.draw(random.fork("udp timeout"));
  const auto& unanswered = kind.udp_unanswered_timeout;
  return {
      .udp = udp,
      .udp_unanswered = unanswered ? unanswered->draw(random.fork("udp unanswered timeout")) : udp,
      .tcp = kind.tcp_timeout.draw(random.fork("tcp timeout")),
      .tcp_transitory = kind.tcp_transitory_timeout.draw(random.fork("tcp transitory timeout")),
  };
}

// Keyed by what the event is and not by its place, so that a further event moves nobody's turn.
Time turn_in(const Directory& directory, const ScheduledEvent& event, NodeId node) {
  return draws(directory, node)
      .fork(name(event.action))
      .fork(static_cast<std::uint64_t>(event.at.count()))
      .between(event.at, event.at + event.over);
}

std::optional<hss::Subscription> Subscribers::find(std::string_view impi) const {
  const auto named = ue_with(directory_, impi);
  if (!named) return std::nullopt;
  const NodeId ue = *named;
  const UeGroup& group = directory_.group(ue);
  const SubscriptionRecord& record = group.subscription;
  if (!record.provisioned) return std::nullopt;
  hss::Subscription subscription{
      .security = record.security,
      .sim_card = group.model.sim_card,
      .secret = secret(directory_, ue, record.k ? record.k : group.usim.k),
      .amf = record.amf,
      .sqn = record.sqn.value_or(next_sqn(group.usim)),
      .ind_bits = group.usim.window.ind_bits,
      .rand = record.rand,
      .identities = record.identities,
      .mandatory_capabilities = record.mandatory_capabilities,
      .optional_capabilities = record.optional_capabilities,
      .filter_criteria = record.filter_criteria.empty() ? nullptr : &record.filter_criteria,
      .visited_networks = record.visited_networks ? &*record.visited_networks : nullptr,
  };
  for (hss::PublicIdentity& identity : subscription.identities) {
    identity.uri = expand_identity(identity.uri, group, directory_.member(ue).index);
  }
  add_credentials(directory_, ue, subscription);
  return subscription;
}

// An identity that is provisioned as it is goes before a wildcarded one that covers it.
hss::Owners Subscribers::owners(std::string_view impu) const {
  const Scenario& scenario = directory_.scenario();
  for (const auto& server : scenario.application_servers) {
    for (const as::Psi& psi : server.model.psis) {
      if (sip::address_of_record(psi.uri) != impu) continue;
      return {psi.uri, {}, cat("sip:", server.model.host_name, ':', sip::kPort), psi.direct};
    }
  }
  auto found = owners_of(scenario, impu, kMostSharers);
  if (found.empty()) found = owners_of(scenario, impu, kMostSharers, /*wildcarded=*/true);
  hss::Owners owners;
  for (const auto& [member, identity] : found) {
    const UeGroup& group = scenario.ues[member.group];
    const std::string uri =
        sip::address_of_record(expand_identity(identity->uri, group, member.index));
    if (owners.impis.empty()) owners.identity = uri;
    if (uri == owners.identity) owners.impis.push_back(member_impi(scenario, group, member.index));
  }
  return owners;
}

}  // namespace imsreg::sim
