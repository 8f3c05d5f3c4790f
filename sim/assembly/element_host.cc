#include "sim/assembly/element_host.h"

#include <algorithm>
#include <utility>

#include "sim/assembly/causes.h"
#include "sim/assembly/intake.h"

namespace imsreg::sim {
namespace {

Duration longest_hold(const Damage& damage) {
  Duration lag{};
  for (const Duration copy : damage.copies) lag = std::max(lag, copy);
  return damage.delay + lag;
}

}  // namespace

ElementHost::ElementHost(Context& context, NodeId id) : NodeHost(context, id) {}

ElementHost::~ElementHost() = default;

void ElementHost::limit_to(const Capacity& capacity) {
  intake_ = std::make_unique<Intake>(
      *this, capacity, [this](const Arrival& arrival) { handle(arrival); },
      [this](StreamId stream) { close(stream); });
}

std::optional<Refusal> ElementHost::take_refusal() {
  return intake_ ? intake_->take_refusal() : std::nullopt;
}

void ElementHost::start_element() {
  const SubjectScope scope(*this, subject_of(id()));
  element_->start();
}

void ElementHost::restart() {
  if (intake_) intake_->restart();
  if (const std::unique_ptr<Backlog> lost = std::move(backlog_)) {
    for (const Arrival& arrival : lost->arrivals) {
      if (arrival.envelope.message) drop(arrival.envelope, drops::kRestarted);
    }
  }
  reset_streams();
  const SubjectScope scope(*this, subject_of(id()));
  element_->restart();
}

// A UE has no processing delay, so nothing of its streams is waiting here.
void ElementHost::change_address() { take_new_address(); }

ElementHost::Outgoing ElementHost::announce(const Label& label, ByteView message) {
  Context& run = context();
  const Time time = now();
  const Subject ue = own_or(subject());
  const std::optional<NodeId> receiver = run.directory.peer(label.peer, ue);
  Outgoing outgoing{
      {ue, id(), receiver, std::optional<MessageKind>(std::in_place, label), purpose_of(label)},
      run.faults.apply(time, id(), receiver, label, message)};
  Envelope& envelope = outgoing.envelope;
  Label shown = label;
  if (outgoing.hit.status != 0) [[unlikely]] {
    shown.status = outgoing.hit.status;
    envelope.message.emplace(shown);
  }
  if (run.recorder.sent(time, envelope, shown, outgoing.bytes(message)) && envelope.message) {
    envelope.message->send_line = static_cast<std::uint32_t>(run.recorder.lines());
  }
  for (const std::size_t fault : outgoing.hit.faults) run.recorder.fault(time, envelope, fault);
  if (Judge* judge = run.recorder.judge()) {
    if (!outgoing.hit.faults.empty()) judge->on_fault(ue, time + longest_hold(outgoing.hit.damage));
    if (label.protocol == Protocol::sip) {
      judge->on_sip_sent(time, envelope, label, as_text(outgoing.bytes(message)));
    }
  }
  return outgoing;
}

void ElementHost::send(const Label& label, ByteView message, const Wrap& wrap) {
  const Outgoing outgoing = announce(label, message);
  transmit(wrap(outgoing.bytes(message)), outgoing.envelope, outgoing.hit.damage);
}

void ElementHost::write(StreamId stream, const Label& label, ByteView message) {
  write_to(stream, label, message, nullptr);
}

void ElementHost::write_sealed(StreamId stream, const Label& label, ByteView message,
                               const Seal& seal) {
  write_to(stream, label, message, &seal);
}

void ElementHost::write_to(StreamId stream, const Label& label, ByteView message,
                           const Seal* seal) {
  const Subject ue = ue_on(stream);
  const SubjectScope scope(*this, ue != Subject::none ? ue : subject());
  Outgoing outgoing = announce(label, message);
  if (++serial_ == 0) serial_ = 1;
  if (outgoing.envelope.message) outgoing.envelope.message->serial = serial_;
  const ByteView sent = outgoing.bytes(message);
  if (seal == nullptr) return transmit(stream, sent, outgoing.envelope, outgoing.hit.damage);
  transmit(stream, (*seal)(sent), outgoing.envelope, outgoing.hit.damage);
}

void ElementHost::close(StreamId stream) {
  cancel_arrivals(stream);
  disconnect(stream);
}

void ElementHost::forget(StreamId stream) {
  cancel_arrivals(stream);
  abandon(stream);
}

void ElementHost::cancel_arrivals(StreamId stream) {
  if (intake_) intake_->cancel(stream);
  if (!backlog_ || stream == StreamId::none) return;
  backlog_->arrivals.remove_if([&](const Arrival& arrival) {
    if (arrival.stream != stream) return false;
    if (arrival.envelope.message) drop(arrival.envelope, drops::kNoConnection);
    return true;
  });
  await_backlog();
}

void ElementHost::deliver_segment(net::Datagram segment) {
  unwrapped_.push_back(std::move(segment));
}

// A connection may be over by the time that a slow node hears of its opening.
net::Endpoint ElementHost::local_endpoint(StreamId stream) const {
  if (opening_ != nullptr && opening_->stream == stream) return opening_->datagram.destination;
  return bound_endpoint(stream);
}

// The message itself is written only once the connection is open. A core node connects to pass on
// the message in hand; unprompted, it sends a UE nothing but keep-alives.
Purpose ElementHost::purpose_of_connecting(bool with_ue) const {
  if (id().role == Role::ue) return Purpose::registration;
  if (handling() != nullptr && handling()->message) return handling()->purpose;
  return with_ue ? Purpose::keepalive : Purpose::registration;
}

void ElementHost::deliver(net::Datagram&& datagram, const Envelope& envelope) {
  arrive({Arrival::Kind::datagram, StreamId::none, std::move(datagram), envelope});
}

void ElementHost::deliver_open(StreamId stream, const net::Endpoint& local,
                               const net::Endpoint& remote, Subject ue) {
  arrive({Arrival::Kind::open, stream, {remote, local}, {ue, id()}});
}

void ElementHost::deliver_data(StreamId stream, Bytes data, const Envelope& envelope) {
  arrive({Arrival::Kind::data, stream, {.payload = std::move(data)}, envelope});
}

void ElementHost::deliver_closed(StreamId stream, Subject ue) {
  arrive({Arrival::Kind::closed, stream, {}, {ue, id()}});
}

// The delay is a latency, not a service time: arrivals do not wait for each other.
void ElementHost::arrive(Arrival&& arrival) {
  const Duration delay = context().directory.processing_delay(id());
  if (delay == Duration::zero() || has_waited_) return admit(std::move(arrival));
  if (!backlog_) backlog_ = std::make_unique<Backlog>();
  arrival.due = now() + delay;
  backlog_->arrivals.push_back(std::move(arrival));
  if (!backlog_->timer.running()) await_backlog();
}

void ElementHost::await_backlog() {
  if (backlog_->arrivals.empty()) return backlog_->timer.stop();
  backlog_->timer.start(*this, backlog_->arrivals.front().due - now(), [this] {
    Arrival arrival = std::move(backlog_->arrivals.front());
    backlog_->arrivals.pop_front();
    await_backlog();
    admit(std::move(arrival));
  });
}

void ElementHost::admit(Arrival&& arrival) {
  if (intake_) return intake_->take(std::move(arrival));
  handle(arrival);
}

void ElementHost::handle(const Arrival& arrival) {
  tell_element(arrival);
  if (unwrapped_.empty()) return;
  for (const net::Datagram& segment : std::exchange(unwrapped_, {})) {
    has_waited_ = true;
    receive_protected(segment, arrival.envelope);
    has_waited_ = false;
  }
}

void ElementHost::tell_element(const Arrival& arrival) {
  const Handling handling(*this, arrival.envelope);
  switch (arrival.kind) {
    case Arrival::Kind::datagram:
      return element_->on_datagram(arrival.datagram);
    case Arrival::Kind::open:
      opening_ = &arrival;
      element_->on_stream_open(arrival.stream, arrival.datagram.source);
      opening_ = nullptr;
      return;
    case Arrival::Kind::data:
      return element_->on_stream_data(arrival.stream, arrival.datagram.payload);
    case Arrival::Kind::closed:
      return element_->on_stream_closed(arrival.stream);
  }
}

}  // namespace imsreg::sim
