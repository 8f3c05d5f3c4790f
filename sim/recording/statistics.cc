#include "sim/recording/statistics.h"

#include <bit>

namespace imsreg::sim {

void Histogram::add(Duration value) {
  constexpr int kBitsKept = 8;
  const auto exact = static_cast<std::uint64_t>(value.count());
  const int dropped = std::max(static_cast<int>(std::bit_width(exact)) - kBitsKept, 0);
  const std::uint64_t width = std::uint64_t{1} << dropped;
  ++buckets_[Duration(exact - exact % width + width / 2)];
  sum_ += value.count();
  ++count_;
  min_ = std::min(min_, value);
  max_ = std::max(max_, value);
}

Duration Histogram::percentile(unsigned percent) const {
  const std::uint64_t rank = (count_ * percent + 99) / 100;
  if (rank >= count_) return max_;
  std::uint64_t seen = 0;
  for (const auto& [middle, count] : buckets_) {
    seen += count;
    if (seen >= rank) return std::clamp(middle, min_, max_);
  }
  return max_;
}

}  // namespace imsreg::sim
