#include "sim/invariants/invariants.h"

#include "models/ipsec/sa_set.h"

namespace imsreg::sim {
namespace {

bool is_new_notify(const Label& label) {
  return label.status == 0 && !label.retransmission && label.method == "NOTIFY";
}

}  // namespace

Invariants::Invariants(Context& context, Fabric& fabric, const Elements& elements)
    : recorder_(context.recorder),
      steps_(context.directory, context.recorder),
      associations_(context.directory, context.recorder),
      count_(context.recorder, elements),
      states_(context, fabric, elements) {
  recorder_.set_judge(this);
  context.prefetcher.add(Role::ue, steps_.ledger().pages(), Prefetcher::Needed::all_the_way);
}

Invariants::~Invariants() { recorder_.set_judge(nullptr); }

void Invariants::on_event(const Origin& origin, const Event& event) {
  if (const auto* received = std::get_if<Received>(&event)) {
    if (origin.subject == Subject::none) return;
    steps_.on_received(origin, *received);
    if (received->label.protocol != Protocol::sip) return;
    if (origin.node.role == Role::pcscf) associations_.on_sip_received(origin, *received);
    note_if_register(origin, received->label);
    if (origin.node.role == Role::ue && is_new_notify(received->label))
      states_.on_notify_heard(origin.node);
  } else if (!std::holds_alternative<KeptAlive>(event)) {
    on_change(origin, event);
  }
}

void Invariants::on_change(const Origin& origin, const Event& event) {
  if (const auto* drop = std::get_if<Dropped>(&event)) {
    if (drop->reason == DropReason::link_loss) states_.on_fault(origin.subject, origin.t);
    if (drop->spi != 0 && origin.node.role == Role::pcscf && origin.subject != Subject::none) {
      states_.on_unknown_spi(ue_of(origin.subject), drop->spi);
    }
  } else if (const auto* sa = std::get_if<SaChanged>(&event)) {
    if (origin.subject == Subject::none) return;
    steps_.on_set_changed(origin, *sa);
    states_.on_set_changed(origin, *sa);
  } else if (origin.node.role != Role::ue) {
    const auto* tie = origin.node.role == Role::pcscf ? std::get_if<Step>(&event) : nullptr;
    if (tie == nullptr || origin.subject == Subject::none || !tie->name.starts_with("association_"))
      return;
    const bool made = tie->name == "association_made";
    associations_.on_association(origin, made, tie->detail);
    states_.on_association(ue_of(origin.subject), made ? nullptr : &tie->cause);
  } else if (const auto* change = std::get_if<RegistrationChanged>(&event)) {
    const bool registered = change->state == RegistrationState::registered;
    states_.on_news_of_ue(origin.node, registered ? nullptr : &change->cause);
  } else if (const auto* step = std::get_if<Step>(&event)) {
    // The end of one flow's registration among several is a Step too.
    const bool gave_up = step->name == "gave_up";
    if (gave_up || step->name == "binding_removed") {
      states_.on_news_of_ue(origin.node, gave_up ? &step->cause : nullptr);
    }
  }
  update_due();
}

void Invariants::note_if_register(const Origin& origin, const Label& label) {
  if (label.method != "REGISTER") return;
  states_.on_register(origin);
  update_due();
}

void Invariants::on_sip_sent(Time t, const Envelope& envelope, const Label& label,
                             std::string_view text) {
  if (envelope.subject == Subject::none) return;
  const Origin origin{t, envelope.sender, envelope.subject};
  steps_.on_sip_sent(origin, envelope.receiver, label, text);
  note_if_register(origin, label);
  if (origin.node.role == Role::pcscf && label.status == 0 && label.method == "REGISTER") {
    associations_.on_register_sent(origin, text);
  }
  if (origin.node.role == Role::pcscf && is_new_notify(label))
    states_.on_notify_sent(ue_of(origin.subject));
}

void Invariants::on_sa_set(const Origin& origin, const ipsec::SaParameters& parameters) {
  if (origin.subject == Subject::none) return;
  steps_.on_keys(origin, parameters.ck, parameters.ik);
  count_.on_new_set(origin, parameters.local.spi_s);
  update_due();
}

void Invariants::on_command(Time t, NodeId node, Action action) {
  states_.on_command(t, node, action);
  update_due();
}

void Invariants::on_reachability(NodeId ue, bool reachable) {
  states_.on_reachability(ue, reachable);
  update_due();
}

void Invariants::settle(Time instant, Time next) {
  count_.settle();
  states_.settle(instant, next);
  update_due();
}

void Invariants::finish(Time end) {
  steps_.finish(end);
  states_.finish();
}

}  // namespace imsreg::sim
