#include "models/host/timer.h"

#include <utility>

#include "models/host/host.h"

namespace imsreg {

Timer& Timer::operator=(Timer&& other) noexcept {
  if (this == &other) return *this;
  stop();
  queue_ = std::exchange(other.queue_, nullptr);
  slot_ = other.slot_;
  if (queue_ != nullptr) queue_->slots_[slot_].owner = this;
  return *this;
}

void Timer::start(Host& host, Duration delay, std::function<void()> on_expiry) {
  stop();
  host.timers().add(*this, host, host.now() + std::max(delay, Duration::zero()),
                    std::move(on_expiry));
}

void Timer::stop() {
  if (queue_ != nullptr) queue_->remove(slot_);
}

Time Timer::deadline() const { return queue_->heap_[queue_->slots_[slot_].position].deadline; }

TimerQueue::~TimerQueue() {
  while (!heap_.empty()) remove(heap_.back().slot);
}

std::optional<Time> TimerQueue::next_deadline() const {
  if (heap_.empty()) return std::nullopt;
  return heap_.front().deadline;
}

void TimerQueue::fire_next() {
  const std::uint32_t slot = heap_.front().slot;
  const SubjectScope scope(*slots_[slot].host, slots_[slot].subject);
  remove(slot)();
}

void TimerQueue::add(Timer& timer, Host& host, Time deadline, std::function<void()> on_expiry) {
  if (free_slots_.empty()) {
    free_slots_.push_back(static_cast<std::uint32_t>(slots_.size()));
    slots_.emplace_back();
  }
  const std::uint32_t slot = free_slots_.back();
  free_slots_.pop_back();
  slots_[slot] = {std::move(on_expiry), &timer, &host, host.subject()};
  timer.queue_ = this;
  timer.slot_ = slot;
  heap_.emplace_back();
  settle(heap_.size() - 1, {deadline, started_++, slot});
  if (on_earlier_ && heap_.front().slot == slot) on_earlier_(deadline);
}

// The callback is handed back, not destroyed here: what it captured may own other timers.
std::function<void()> TimerQueue::remove(std::uint32_t slot) {
  slots_[slot].owner->queue_ = nullptr;
  const std::size_t position = slots_[slot].position;
  const Entry last = heap_.back();
  heap_.pop_back();
  if (position < heap_.size()) settle(position, last);
  free_slots_.push_back(slot);
  return std::exchange(slots_[slot].on_expiry, nullptr);
}

void TimerQueue::settle(std::size_t position, const Entry& entry) {
  while (position > 0 && entry.before(heap_[(position - 1) / 2])) {
    put(position, heap_[(position - 1) / 2]);
    position = (position - 1) / 2;
  }
  for (std::size_t child = 2 * position + 1; child < heap_.size(); child = 2 * position + 1) {
    if (child + 1 < heap_.size() && heap_[child + 1].before(heap_[child])) ++child;
    if (!heap_[child].before(entry)) break;
    put(position, heap_[child]);
    position = child;
  }
  put(position, entry);
}

void TimerQueue::put(std::size_t position, const Entry& entry) {
  heap_[position] = entry;
  slots_[entry.slot].position = static_cast<std::uint32_t>(position);
}

}  // namespace imsreg
