#include "sim/assembly/elements.h"

#include <algorithm>
#include <utility>

#include "models/agw/access_gateway.h"
#include "models/as/application_server.h"
#include "models/clf/clf.h"
#include "models/ggsn/ggsn.h"
#include "models/hss/hss.h"
#include "models/ibcf/ibcf.h"
#include "models/icscf/icscf.h"
#include "models/pcscf/pcscf.h"
#include "models/scscf/scscf.h"
#include "models/slf/slf.h"
#include "models/ue/ue.h"
#include "sim/assembly/access_network.h"
#include "sim/topology/address_plan.h"

namespace imsreg::sim {

template <typename Model, typename... Arguments>
std::unique_ptr<Model> Elements::build(NodeId node, Arguments&&... arguments) {
  context_.work(Pacer::kNewNode);
  ElementHost& host = fabric_.element_host(node);
  const SubjectScope scope(host, subject_of(node));
  auto model = std::make_unique<Model>(host, std::forward<Arguments>(arguments)...);
  host.attach(*model);
  return model;
}

Elements::Elements(Context& context, Fabric& fabric)
    : context_(context), fabric_(fabric), subscribers_(context.directory) {
  const Directory& directory = context.directory;
  const Scenario& scenario = directory.scenario();
  // Timers with one deadline fire in the order of starting: events in the order listed, and before
  // anything that a model has planned for the same instant.
  events_.resize(scenario.events.size());
  for (std::size_t i = 0; i < events_.size(); ++i) {
    events_[i].timer.start(fabric.host(kHss), scenario.events[i].at, [this, i] {
      begin(context_.directory.scenario().events[i], events_[i]);
    });
  }
  const NodeRange ues = directory.all(Role::ue);
  ues_ = std::vector<std::optional<ue::Ue>>(ues.count);
  context.prefetcher.add(Role::ue, ues_);
  for (std::uint32_t i = 0; i < ues.count; ++i) {
    context.work(Pacer::kNewNode);
    ElementHost& host = fabric.element_host(ues[i]);
    const SubjectScope scope(host, subject_of(ues[i]));
    host.attach(
        ues_[i].emplace(host, directory.group(ues[i]).model, make_member(directory, ues[i])));
  }
  for (const NodeId node : directory.core()) {
    add_core(node);
    if (const auto& capacity = directory.server(node).capacity) {
      fabric.element_host(node).limit_to(*capacity);
    }
  }
}

void Elements::add_core(NodeId node) {
  const Directory& directory = context_.directory;
  const Scenario& scenario = directory.scenario();
  const net::Address address = directory.address(node);
  const std::uint32_t i = node.index;
  switch (node.role) {
    case Role::pcscf:
      return pcscfs_.push_back(build<pcscf::Pcscf>(
          node, scenario.pcscfs[i].model, pcscf::Addresses{address, directory.address6(node)},
          options_policy(directory), access_policy(directory)));
    case Role::clf:
      return others_.push_back(
          build<clf::Clf>(node, scenario.clfs[i].model, address, access_lines(directory)));
    case Role::agw:
      return others_.push_back(build<agw::AccessGateway>(node, scenario.access_gateways[i].model,
                                                         address, media_addresses_of(i)));
    case Role::ibcf:
      return others_.push_back(build<ibcf::Ibcf>(node, scenario.ibcfs[i].model, address));
    case Role::icscf:
      return others_.push_back(build<icscf::Icscf>(node, scenario.icscfs[i].model, address));
    case Role::scscf:
      return scscfs_.push_back(build<scscf::Scscf>(node, scenario.scscfs[i].model, address));
    case Role::as:
      return others_.push_back(
          build<as::ApplicationServer>(node, scenario.application_servers[i].model, address));
    case Role::slf:
      return others_.push_back(build<slf::Slf>(node, scenario.slfs[i].model, address,
                                               make_locator(directory, subscribers_)));
    case Role::hss:
      return hss_.push_back(build<hss::Hss>(node, scenario.hss[i].model, address,
                                            held_subscribers_.emplace_back(directory, node)));
    case Role::ggsn: {
      auto ggsn = build<ggsn::Ggsn>(node, scenario.ggsns[i].model, address);
      bearers_.emplace(directory, fabric_.element_host(node), *ggsn);
      return others_.push_back(std::move(ggsn));
    }
    case Role::ue:
    case Role::nat:
    case Role::router:
      return;
  }
}

Elements::~Elements() = default;

bool Elements::registered(NodeId ue) const { return ues_[ue.index]->registered(); }

UeFacts Elements::facts_about(NodeId ue) const {
  context_.work(Pacer::kEvent);
  const Directory& directory = context_.directory;
  UeFacts facts{registered(ue), make_member(directory, ue).keepalive_interval};
  if (const auto nat = directory.nat_of(ue)) facts.udp_timeout = nat_timeouts(directory, *nat).udp;
  return facts;
}

std::uint64_t Elements::registered() const {
  return static_cast<std::uint64_t>(
      std::count_if(ues_.begin(), ues_.end(), [](const auto& ue) { return ue->registered(); }));
}

}  // namespace imsreg::sim
