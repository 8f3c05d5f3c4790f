#include "sim/assembly/node_host.h"

namespace imsreg::sim {

std::optional<net::Address> NodeHost::resolve(std::string_view name) const {
  return context_.directory.resolve(name, id_);
}

std::optional<net::Address> NodeHost::resolve_ue(std::string_view name) const {
  return context_.directory.resolve_ue(name);
}

void NodeHost::report(const Event& event) {
  const Subject ue = own_or(subject());
  if (id_.role == Role::scscf && ue != Subject::none && !context_.registrars.empty()) {
    const auto* change = std::get_if<RegistrationChanged>(&event);
    if (change != nullptr && change->state == RegistrationState::registered) {
      context_.registrars[ue_of(ue).index] = static_cast<std::uint8_t>(id_.index);
    }
  }
  // A model that has turned to another UE's work is no longer speaking of this packet.
  const bool same_work = handling_ != nullptr && own_or(handling_->subject) == ue;
  context_.recorder.event({now(), id_, ue}, event, same_work ? handling_ : nullptr);
}

void NodeHost::show_aka(const aka::Working& working) {
  const Origin origin{now(), id_, own_or(subject())};
  if (Annotator* annotator = context_.recorder.annotator_of(origin))
    annotator->on_aka(origin, working);
}

void NodeHost::show_set(std::uint32_t set, const ipsec::SaParameters& parameters) {
  const Origin origin{now(), id_, own_or(subject())};
  if (Annotator* annotator = context_.recorder.annotator_of(origin)) {
    annotator->on_sa_set(origin, set, parameters);
  }
  if (Judge* judge = context_.recorder.judge()) judge->on_sa_set(origin, parameters);
}

void NodeHost::show_tls(const TlsShown& end) {
  context_.recorder.tls({now(), id_, own_or(subject())}, end);
}

void NodeHost::drop(const Envelope& packet, const Dropped& why) {
  context_.recorder.drop(now(), id_, packet, why);
}

NodeHost::Handling::Handling(NodeHost& host, const Envelope& packet)
    : host_(host), scope_(host, host.own_or(packet.subject)) {
  host.context_.recorder.advance(host.now());
  host.handling_ = &packet;
}

}  // namespace imsreg::sim
