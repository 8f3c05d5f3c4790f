#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "models/base/time.h"

namespace imsreg {

class Host;
class TimerQueue;

// Which UE the work in hand is for. It labels the trace and the figures and never steers a model.
enum class Subject : std::uint32_t { none = 0xffffffff };

// A one-shot timer, owned by the state it serves: destroying it stops it.
class Timer {
 public:
  Timer() = default;
  Timer(Timer&& other) noexcept { *this = std::move(other); }
  Timer& operator=(Timer&& other) noexcept;
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { stop(); }

  // Replaces any earlier start. The callback runs under the subject that is current now, and may
  // destroy or restart the timer.
  void start(Host& host, Duration delay, std::function<void()> on_expiry);
  void stop();
  [[nodiscard]] bool running() const { return queue_ != nullptr; }
  // Only while running.
  [[nodiscard]] Time deadline() const;

 private:
  friend class TimerQueue;
  TimerQueue* queue_ = nullptr;
  std::uint32_t slot_ = 0;
};

// The running timers of a run, in deadline order and then in the order of starting. A stopped
// timer leaves at once; a cancelled ns-3 event would stay queued until its hour was up.
class TimerQueue {
 public:
  // `on_earlier` is told when a new timer is due before all the others.
  explicit TimerQueue(std::function<void(Time)> on_earlier = {})
      : on_earlier_(std::move(on_earlier)) {}
  TimerQueue(const TimerQueue&) = delete;
  TimerQueue& operator=(const TimerQueue&) = delete;
  ~TimerQueue();

  [[nodiscard]] std::optional<Time> next_deadline() const;
  // Fires the first timer. The host's clock must be at its deadline.
  void fire_next();
  [[nodiscard]] std::size_t size() const { return heap_.size(); }

 private:
  friend class Timer;

  struct Slot {
    std::function<void()> on_expiry;
    Timer* owner = nullptr;
    Host* host = nullptr;
    Subject subject = Subject::none;
    std::uint32_t position = 0;
  };
  struct Entry {
    Time deadline;
    std::uint64_t order;
    std::uint32_t slot;

    [[nodiscard]] bool before(const Entry& other) const {
      return deadline != other.deadline ? deadline < other.deadline : order < other.order;
    }
  };

  void add(Timer& timer, Host& host, Time deadline, std::function<void()> on_expiry);
  std::function<void()> remove(std::uint32_t slot);
  void settle(std::size_t position, const Entry& entry);
  void put(std::size_t position, const Entry& entry);

  std::function<void(Time)> on_earlier_;
  std::vector<Entry> heap_;
  std::vector<Slot> slots_;
  std::vector<std::uint32_t> free_slots_;
  std::uint64_t started_ = 0;
};

}  // namespace imsreg
