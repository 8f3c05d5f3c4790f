#pragma once

#include <cstdint>
#include <limits>

namespace imsreg::ipsec {

// The sender's counter (RFC 4303 3.3.3). It starts at 1 and never cycles.
class SequenceCounter {
 public:
  SequenceCounter() = default;
  explicit SequenceCounter(std::uint32_t last) : last_(last) {}

  [[nodiscard]] bool exhausted() const {
    return last_ == std::numeric_limits<std::uint32_t>::max();
  }
  // Once exhausted, it gives 0, which no receiver accepts.
  std::uint32_t next() { return exhausted() ? 0 : ++last_; }

 private:
  std::uint32_t last_ = 0;
};

// The receiver's window (RFC 4303 3.4.3).
class ReplayWindow {
 public:
  static constexpr std::uint32_t kSize = 64;

  [[nodiscard]] bool is_new(std::uint32_t sequence) const {
    if (sequence > highest_) return true;
    const std::uint32_t age = highest_ - sequence;
    return age < kSize && (seen_ >> age & 1) == 0;
  }

  // For a new number, once the packet's ICV has been verified.
  void accept(std::uint32_t sequence) {
    if (sequence > highest_) {
      const std::uint32_t step = sequence - highest_;
      seen_ = step < kSize ? seen_ << step : 0;
      highest_ = sequence;
    }
    seen_ |= std::uint64_t{1} << (highest_ - sequence);
  }

 private:
  std::uint64_t seen_ = 1;  // Bit n stands for highest_ - n. Number 0 is never sent.
  std::uint32_t highest_ = 0;
};

}  // namespace imsreg::ipsec
