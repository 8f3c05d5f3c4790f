#include "models/hss/selections.h"

#include <utility>

namespace imsreg::hss {
namespace {

// From a UAA to the MAR. Well within the time that an I-CSCF waits for its own UAA.
constexpr Duration kLongestSelection = 1s;

}  // namespace

bool Selections::wait(const std::string& impi, std::span<const std::string> shared,
                      std::function<void()> resume) {
  const Time now = host_.now();
  for (const std::string& identity : shared) {
    const Selection& other = latest_[identity];
    if (other.overdue <= now || other.impi == impi) continue;
    host_.report(
        Step{"selection_awaited",
             {"TS 29.228 6.1.1.1", "an S-CSCF is being chosen for another who shares the identity"},
             identity});
    const auto entry = waiting_.emplace(other.impi, Waiting{host_.subject(), std::move(resume)});
    entry->second.limit.start(host_, other.overdue - now,
                              [this, entry] { waiting_.extract(entry).mapped().resume(); });
    return true;
  }
  for (const std::string& identity : shared) latest_[identity] = {impi, now + kLongestSelection};
  return false;
}

void Selections::on_mar(const std::string& impi) {
  for (auto entry = waiting_.lower_bound(impi); entry != waiting_.end() && entry->first == impi;) {
    const auto node = waiting_.extract(entry++);
    const SubjectScope scope(host_, node.mapped().subject);
    node.mapped().resume();
  }
}

void Selections::clear() {
  latest_.clear();
  waiting_.clear();
}

}  // namespace imsreg::hss
