#include "sim/recording/metrics.h"

#include <algorithm>
#include <utility>

#include "models/base/text.h"
#include "sim/recording/line.h"

namespace imsreg::sim {
namespace {

constexpr std::string_view kHeader =
    "t,node,role,packets_sent,bytes_sent,packets_received,bytes_received,messages_sent,"
    "messages_received,drops,registered,sa_sets,nat_mappings\n";

template <typename T>
void set_member(std::vector<T>& set, T value, bool member) {
  std::erase(set, value);
  if (member) set.push_back(value);
}

std::string cell(bool applies, std::uint64_t value) { return applies ? cat(',', value) : ","; }

}  // namespace

Metrics::Metrics(const std::filesystem::path& path, const Directory& directory, RunHooks hooks)
    : directory_(directory),
      hooks_(std::move(hooks)),
      file_(path),
      end_(std::min(directory.scenario().record.interval, directory.scenario().duration)),
      ue_registered_(directory.all(Role::ue).count) {
  for (const UeGroup& group : directory.scenario().ues) rows_.push_back({group.name, Role::ue});
  for (const NatKind& kind : directory.scenario().nats) rows_.push_back({kind.name, Role::nat});
  for (const NodeId node : directory.core()) rows_.push_back({directory.name(node), node.role});
  file_.write(kHeader);
}

Metrics::Row& Metrics::row(NodeId node) {
  const Scenario& scenario = directory_.scenario();
  if (node.role == Role::ue) return rows_[directory_.member(node).group];
  if (node.role == Role::nat) return rows_[scenario.ues.size() + directory_.kind(node)];
  return rows_.at(scenario.ues.size() + scenario.nats.size() + directory_.core_position(node));
}

void Metrics::advance(Time now) {
  const Scenario& scenario = directory_.scenario();
  while (now >= end_ && end_ < scenario.duration) {
    write_interval();
    end_ = std::min(end_ + scenario.record.interval, scenario.duration);
  }
}

void Metrics::see(NodeId node, Subject subject, const Event& event) {
  Row& totals = row(node);
  if (std::holds_alternative<Received>(event)) ++totals.traffic.messages_received;
  if (std::holds_alternative<Dropped>(event)) ++totals.traffic.drops;
  const bool registration = std::holds_alternative<RegistrationChanged>(event);
  if (registration && node.role == Role::ue) {
    // After a failed refresh, only the UE knows whether it still counts as registered.
    ues_to_ask_.push_back(node);
  } else if (registration || std::holds_alternative<SaChanged>(event) ||
             std::holds_alternative<MappingChanged>(event)) {
    const auto key = is_core(node.role) ? static_cast<std::uint32_t>(subject) : node.index;
    Held& held = totals.held[key];
    subtract(totals, held);
    update(held, event);
    totals.registered += held.identities.empty() ? 0 : 1;
    totals.sa_sets += held.sets.size();
    totals.mappings += held.mappings;
    if (held.sets.empty() && held.identities.empty() && held.mappings == 0) totals.held.erase(key);
  }
}

void Metrics::subtract(Row& row, const Held& held) {
  row.registered -= held.identities.empty() ? 0 : 1;
  row.sa_sets -= held.sets.size();
  row.mappings -= held.mappings;
}

void Metrics::update(Held& held, const Event& event) {
  if (const auto* sa = std::get_if<SaChanged>(&event)) {
    set_member(held.sets, sa->set, sa->state != SaState::deleted);
  } else if (const auto* change = std::get_if<RegistrationChanged>(&event)) {
    if (change->state == RegistrationState::failed) return;
    set_member(held.identities, std::hash<std::string_view>()(change->identity),
               change->state == RegistrationState::registered);
  } else if (std::get<MappingChanged>(event).state == MappingState::created) {
    ++held.mappings;
  } else if (held.mappings > 0) {
    --held.mappings;
  }
}

void Metrics::forget(NodeId node) {
  Row& totals = row(node);
  if (node.role == Role::ue) ues_to_ask_.push_back(node);
  if (is_core(node.role)) {
    totals.held.clear();
    totals.registered = totals.sa_sets = 0;
  } else if (const auto held = totals.held.extract(node.index)) {
    subtract(totals, held.mapped());
  }
}

void Metrics::write_interval() {
  for (const NodeId ue : std::exchange(ues_to_ask_, {})) {
    const bool registered = hooks_.registered(ue);
    if (ue_registered_[ue.index] == registered) continue;
    ue_registered_[ue.index] = registered;
    std::uint64_t& total = row(ue).registered;
    total = registered ? total + 1 : total - 1;
  }
  std::string time;
  append_seconds(time, end_);
  // A node's name has no character that a CSV cell must quote or a spreadsheet would act on.
  for (Row& row : rows_) {
    const Traffic traffic = std::exchange(row.traffic, {});
    const bool nat = row.role == Role::nat;
    const bool ipsec = row.role == Role::ue || row.role == Role::pcscf;
    file_.write(cat(time, ',', row.name, ',', name(row.role), ',', traffic.packets_sent, ',',
                    traffic.bytes_sent, ',', traffic.packets_received, ',', traffic.bytes_received,
                    cell(!nat, traffic.messages_sent), cell(!nat, traffic.messages_received), ',',
                    traffic.drops, cell(ipsec || row.role == Role::scscf, row.registered),
                    cell(ipsec, row.sa_sets), cell(nat, row.mappings), '\n'));
    hooks_.on_work();
  }
}

void Metrics::close() {
  advance(directory_.scenario().duration);
  write_interval();
  file_.close();
}

}  // namespace imsreg::sim
