#include "sim/annotations/state.h"

#include <algorithm>
#include <bit>

#include "models/base/text.h"
#include "models/pcscf/pcscf.h"
#include "models/scscf/scscf.h"

namespace imsreg::sim::annotations {

State::State(Sheet& sheet, Fabric& fabric, const Elements& elements)
    : sheet_(sheet), fabric_(fabric), elements_(elements) {
  Context& context = sheet.context();
  for (const NodeId node : context.recorder.recorded().nodes()) {
    write_node(node);
    if (node.role == Role::ue) context.timers.watch(subject_of(node));
  }
  context.timers.set_watcher(this);
}

void State::write_node(NodeId node) {
  const Directory& directory = sheet_.context().directory;
  details::NodeFacts facts{sheet_.name(node), name(node.role), directory.addresses(node)};
  if (const auto nat = directory.nat_of(node)) facts.nat = sheet_.name(*nat);
  if (node.role == Role::ue) {
    const UeGroup& group = directory.group(node);
    const sip::TimerTable& timers = group.model.timers;
    facts.group = group.name;
    facts.t1 = group.model.access == ue::Access::cellular ? timers.radio.t1 : timers.core.t1;
  }
  sheet_.writer().node(sheet_.line(), facts);
}

bool State::cares_for(Subject subject) const {
  return subject != Subject::none && sheet_.context().recorder.recorded().contains(ue_of(subject));
}

void State::on_timer_started(std::uint32_t number, const Host& host, Subject subject,
                             const TimerName& name, Time deadline) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-static-cast-downcast): a run has no other hosts.
  const NodeId node = static_cast<const NodeHost&>(host).id();
  const details::Place place = sheet_.place(host.now(), node, subject);
  const std::uint64_t key = sheet_.new_key();
  sheet_.writer().set(details::Item::timer, place, key, details::timer_fields(name, deadline));
  sheet_.make_room_for_ends(std::bit_ceil(timers_.size() + 1));
  timers_[number] = {place, key};
}

void State::on_timer_ended(std::uint32_t number, bool fired) noexcept {
  if (const auto timer = timers_.extract(number)) {
    sheet_.end_timer(timer.mapped().first, timer.mapped().second, fired);
  }
}

void State::on_sa_set(const Origin& origin, std::uint32_t set,
                      const ipsec::SaParameters& parameters) {
  const auto end = origin.node.role == Role::ue ? details::End::ue : details::End::pcscf;
  const details::Place place = sheet_.place(origin.t, origin.node, origin.subject);
  sheet_.writer().aka(place, details::esp_keys_step(parameters, end));
  sheet_.writer().set(details::Item::sa_set, place, set, details::sa_set_fields(parameters, end));
  sets_.emplace(origin.node, origin.subject, set);
}

void State::on_tls(const Origin& origin, const TlsShown& end) {
  const auto key = static_cast<std::uint64_t>(end.stream);
  if (end.stage == TlsShown::Stage::gone) {
    // A restart ends the sessions of all UEs, under nobody's name.
    if (const auto known = tls_sessions_.extract({origin.node, end.stream})) {
      sheet_.writer().remove(details::Item::tls_session,
                             sheet_.place(origin.t, origin.node, known.mapped()), key);
    }
    return;
  }
  tls_sessions_[{origin.node, end.stream}] = origin.subject;
  const details::Place place = sheet_.place(origin.t, origin.node, origin.subject);
  if (end.stage == TlsShown::Stage::up) {
    const auto at = origin.node.role == Role::ue ? details::End::ue : details::End::pcscf;
    sheet_.writer().aka(place, details::tls_keys_step(end, at));
  }
  sheet_.writer().set(details::Item::tls_session, place, key, details::tls_session_fields(end));
}

void State::on_event(const Origin& origin, const Event& event) {
  if (const auto* mapping = std::get_if<MappingChanged>(&event)) {
    touched_ports_.emplace(origin.node, mapping->outside);
  }
  if (const auto* sa = std::get_if<SaChanged>(&event);
      sa != nullptr && sa->state == SaState::deleted &&
      sets_.erase({origin.node, origin.subject, sa->set}) != 0) {
    sheet_.writer().remove(details::Item::sa_set,
                           sheet_.place(origin.t, origin.node, origin.subject), sa->set);
  }
  // The end of one binding among several is reported as a Step.
  const bool has_bindings = origin.node.role == Role::pcscf || origin.node.role == Role::scscf;
  if (has_bindings && origin.subject != Subject::none &&
      (std::holds_alternative<RegistrationChanged>(event) || std::holds_alternative<Step>(event))) {
    touched_holders_.emplace(origin.node, origin.subject);
  }
}

void State::on_command(NodeId node, Action action) {
  if (action == Action::change_address) moved_.insert(node);
}

// Going out, the source is a mapping's public end. Coming in, the destination is its inside end.
void State::on_translated(NodeId nat, ByteView ip_packet) {
  const auto ip = net::parse_ip(ip_packet);
  if (!ip || ip->header.offset != 0 || ip->payload.size() < 4) return;
  touched_ports_.emplace(nat, net::Endpoint{ip->header.source, read_be<2>(ip->payload, 0)});
  touched_ports_.emplace(nat, net::Endpoint{ip->header.destination, read_be<2>(ip->payload, 2)});
}

void State::settle(Time instant) {
  for (const NodeId node : std::exchange(moved_, {})) write_node(node);
  for (const Holder& holder : std::exchange(touched_holders_, {})) read_bindings(instant, holder);
  std::set<Port> outsides;
  for (const Port& port : std::exchange(touched_ports_, {})) {
    if (mappings_.contains(port)) outsides.insert(port);
    for (const MappingView& mapping : fabric_.nat_host(port.first).mappings_at(port.second)) {
      outsides.emplace(port.first, mapping.outside);
    }
  }
  for (const Port& port : outsides) read_mappings(instant, port);
}

void State::read_bindings(Time t, const Holder& holder) {
  const auto& [node, subject] = holder;
  const Directory& directory = sheet_.context().directory;
  const NodeId ue = ue_of(subject);
  const std::string impi = directory.impi(ue);
  Items present;
  for (const BindingView& binding : node.role == Role::pcscf
                                        ? elements_.pcscf(node).bindings(impi)
                                        : elements_.scscf(node).bindings(impi)) {
    present.push_back(
        {cat(binding.contact, ' ', binding.identities.empty() ? "" : binding.identities.front()),
         subject, details::binding_fields(binding)});
  }
  update(details::Item::binding, t, node, bindings_[holder], std::move(present));
}

void State::read_mappings(Time t, const Port& port) {
  const auto& [nat, outside] = port;
  Items present;
  for (const MappingView& mapping : fabric_.nat_host(nat).mappings_at(outside)) {
    if (mapping.outside != outside) continue;
    if (!sheet_.context().recorder.recorded().covers(nat, mapping.subject)) continue;
    present.push_back(
        {cat(mapping.inside.text(), ' ', mapping.remote ? mapping.remote->text() : ""),
         mapping.subject, details::mapping_fields(mapping)});
  }
  Items& known = mappings_[port];
  update(details::Item::mapping, t, nat, known, std::move(present));
  if (known.empty()) mappings_.erase(port);
}

void State::update(details::Item kind, Time t, NodeId node, Items& known, Items present) {
  for (Item& item : present) {
    const auto earlier = std::find_if(known.begin(), known.end(), [&](const Item& other) {
      return other.identity == item.identity && other.subject == item.subject;
    });
    const bool is_new = earlier == known.end();
    item.key = is_new ? sheet_.new_key() : earlier->key;
    if (is_new || earlier->fields != item.fields) {
      sheet_.writer().set(kind, sheet_.place(t, node, item.subject), item.key, item.fields);
    }
    if (!is_new) known.erase(earlier);
  }
  for (const Item& gone : std::exchange(known, std::move(present))) {
    sheet_.writer().remove(kind, sheet_.place(t, node, gone.subject), gone.key);
  }
}

}  // namespace imsreg::sim::annotations
