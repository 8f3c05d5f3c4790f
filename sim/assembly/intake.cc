#include "sim/assembly/intake.h"

#include <algorithm>
#include <utility>

#include "sim/assembly/causes.h"

namespace imsreg::sim {
namespace {

// Nothing for what only opens or keeps a connection. TCP inside ESP comes twice, first as a packet
// and then as the stream's data; like TCP in clear, it is the data that waits for a worker.
std::optional<Work> work_of(const Arrival& arrival) {
  const std::optional<MessageKind>& message = arrival.envelope.message;
  if (!message || (message->serial != 0 && arrival.stream == StreamId::none)) return std::nullopt;
  if (message->protocol == Protocol::stun) return Work::stun;
  if (message->protocol == Protocol::crlf) return Work::crlf;
  if (message->protocol == Protocol::natt) return Work::natt;
  if (message->method() == "CEA") return std::nullopt;
  if (message->status != 0) {
    return message->protocol == Protocol::sip ? Work::response : Work::answer;
  }
  const auto* const named = std::find(kWorkNames.begin(), kWorkNames.end(), message->method());
  if (named == kWorkNames.end()) return std::nullopt;
  return static_cast<Work>(named - kWorkNames.begin());
}

// A NOTIFY or RTR reports what has already happened, and nobody would send it again. ACK, BYE
// and CANCEL finish work that has been accepted.
bool may_reject(Work work) {
  return is_request(work) && work != Work::notify && work != Work::rtr && work != Work::ack &&
         work != Work::bye && work != Work::cancel;
}

bool is_from_a_ues_connection(const Arrival& arrival) {
  return arrival.stream != StreamId::none && !is_core(arrival.envelope.sender.role);
}

// A response on a connection of the core always waits. The requests that this node has out bound
// them.
bool may_drop(const Arrival& arrival, Work work) {
  return arrival.stream == StreamId::none || is_request(work) || is_from_a_ues_connection(arrival);
}

std::uint64_t kind_of_request(const Arrival& arrival, Work work) {
  return static_cast<std::uint64_t>(arrival.envelope.subject) << 8 |
         static_cast<std::uint64_t>(work);
}

}  // namespace

Intake::Intake(NodeHost& host, const Capacity& capacity, HandOver hand_over, Close close)
    : host_(host),
      capacity_(capacity),
      hand_over_(std::move(hand_over)),
      close_(std::move(close)),
      loads_(host.context().recorder.figures().loads(host.id())),
      queue_(host, capacity.workers, loads_),
      random_(host.random("capacity")) {}

void Intake::take(Arrival arrival) {
  host_.context().recorder.advance(host_.now());
  Stream* stream = arrival.stream != StreamId::none ? &streams_[arrival.stream] : nullptr;
  const std::optional<MessageKind>& message = arrival.envelope.message;
  const bool continues = stream != nullptr && message && message->serial == stream->serial;
  const bool begins = message && !continues;

  Verdict verdict = continues ? stream->verdict : Verdict();
  const Duration service = begins ? judge(arrival, verdict) : Duration::zero();
  if (stream != nullptr && begins) {
    stream->serial = message->serial;
    stream->verdict = verdict;
  }
  if (verdict.dropped) {
    if (!begins) return;
    for (Load* load : loads_) ++load->dropped;
    host_.drop(arrival.envelope, drops::kOverloaded);
    // Between core nodes each segment is known to hold one message's bytes, so a whole request can
    // be taken out of the stream. A UE's retransmitted segment may hold the bytes of several, so
    // its connection is given up instead (RFC 3261 21.5.4).
    if (!is_from_a_ues_connection(arrival)) return;
    close_(arrival.stream);
    return hand_over(
        {Arrival::Kind::closed, arrival.stream, {}, {arrival.envelope.subject, host_.id()}},
        std::nullopt);
  }
  const bool needs_worker = service > Duration::zero();
  if (!needs_worker && (stream == nullptr || stream->held.empty())) {
    return hand_over(arrival, verdict.refusal);
  }
  const auto state = needs_worker ? Entry::State::queued : Entry::State::served;
  const auto place =
      entries_.insert(entries_.end(), Entry{std::move(arrival), verdict.refusal, state, begins});
  if (stream != nullptr) stream->held.push_back(place);
  count_accepted(*place, 1);
  if (needs_worker) queue_.add({service, [this, place] { on_served(place); }, !verdict.refusal});
}

Duration Intake::judge(const Arrival& arrival, Verdict& verdict) {
  const std::optional<Work> work = work_of(arrival);
  if (!work) return {};
  const auto& own = capacity_.service_time_for.at(static_cast<std::size_t>(*work));
  const Distribution* time = own ? &*own : &capacity_.service_time;
  if (time->high == Duration::zero()) return {};

  const Subject subject = arrival.envelope.subject;
  const std::optional<Rejection>& reject = capacity_.reject;
  if (reject && may_reject(*work) && queue_.has_waiting_accepted(reject->above)) {
    verdict.refusal = Refusal();
    if (reject->retry_after) verdict.refusal->retry_after = draw(*reject->retry_after, subject);
    time = &reject->service_time;
    if (time->high == Duration::zero()) return {};
  }
  verdict.dropped = queue_.has_waiting(capacity_.queue) && may_drop(arrival, *work);
  // A draw that happens to be zero still waits its turn.
  return verdict.dropped ? Duration::zero() : std::max(draw(*time, subject), Duration(1));
}

// Each UE has its own series of draws, whoever else is in the run.
Duration Intake::draw(const Distribution& distribution, Subject subject) {
  if (distribution.low == distribution.high) return distribution.low;
  const Directory& directory = host_.context().directory;
  if (draws_.empty()) draws_.resize(std::size_t{directory.all(Role::ue).count} + 1);
  if (subject == Subject::none) return distribution.draw(random_.fork(draws_.back()++));
  const NodeId ue = ue_of(subject);
  return distribution.draw(random_.fork(directory.random(ue).next()).fork(draws_[ue.index]++));
}

void Intake::count_accepted(const Entry& entry, int change) {
  if (!capacity_.reject || entry.refusal || entry.arrival.stream != StreamId::none) return;
  const std::optional<Work> work = work_of(entry.arrival);
  if (!work || !may_reject(*work)) return;
  const std::uint64_t kind = kind_of_request(entry.arrival, *work);
  if ((accepted_[kind] += change) == 0) accepted_.take(kind);
}

void Intake::on_served(Place place) {
  count_accepted(*place, -1);
  if (place->state == Entry::State::queued && place->arrival.stream != StreamId::none) {
    place->state = Entry::State::served;
    return release(place->arrival.stream);
  }
  const Entry entry = std::move(*place);
  entries_.erase(place);
  if (entry.state != Entry::State::cancelled) hand_over(entry.arrival, entry.refusal);
}

// The element may close the stream on any of its messages.
void Intake::release(StreamId id) {
  for (auto found = streams_.find(id); found != streams_.end(); found = streams_.find(id)) {
    std::list<Place>& held = found->second.held;
    if (held.empty() || held.front()->state != Entry::State::served) return;
    const Entry entry = std::move(*held.front());
    entries_.erase(held.front());
    held.pop_front();
    hand_over(entry.arrival, entry.refusal);
  }
}

// A packet in ESP may bring a stream's data here again from inside this call, but it has no
// refusal.
void Intake::hand_over(const Arrival& arrival, const std::optional<Refusal>& refusal) {
  // A refusal may overtake the queue, and must not answer for an original that was accepted.
  if (const auto& message = arrival.envelope.message;
      refusal && message && message->retransmission) {
    const std::optional<Work> work = work_of(arrival);
    if (work && accepted_.find(kind_of_request(arrival, *work)) != nullptr)
      return host_.drop(arrival.envelope, drops::kCopyOfQueued);
  }
  if (arrival.kind == Arrival::Kind::closed) streams_.erase(arrival.stream);
  refusal_ = refusal;
  hand_over_(arrival);
  refusal_.reset();
}

std::optional<Refusal> Intake::take_refusal() {
  if (refusal_) {
    for (Load* load : loads_) ++load->rejected;
  }
  return std::exchange(refusal_, std::nullopt);
}

void Intake::cancel(StreamId stream) {
  const auto node = streams_.extract(stream);
  if (!node) return;
  for (const auto place : node.mapped().held) {
    if (place->begins_message) host_.drop(place->arrival.envelope, drops::kNoConnection);
    if (std::exchange(place->state, Entry::State::cancelled) == Entry::State::served) {
      entries_.erase(place);
    }
  }
}

void Intake::restart() {
  queue_.clear();
  streams_.clear();
  accepted_.clear();
  for (const Entry& entry : std::exchange(entries_, {})) {
    if (!entry.begins_message || entry.state == Entry::State::cancelled) continue;
    host_.drop(entry.arrival.envelope, drops::kRestarted);
  }
}

}  // namespace imsreg::sim
