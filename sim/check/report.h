#pragma once

#include <deque>
#include <string>
#include <vector>

#include "sim/check/message.h"

namespace imsreg::check {

class Story;

// What a rule objects to. `why` is a sentence in lower case, without a full stop.
struct Departure {
  std::string_view clause;
  std::string why;
};

// Something that could not be judged. Both texts are constants.
struct Doubt {
  std::string_view what;
  std::string_view why;
};

// The result of a check.
class Report {
 public:
  struct Totals {
    std::uint64_t frames;
    std::uint64_t messages;
    Duration duration;
  };

  void add(std::string_view rule, Departure departure, std::uint64_t frame,
           std::shared_ptr<User> user);
  // For what a later frame has shown to be no departure.
  void withdraw(std::string_view rule, std::uint64_t frame);
  void cannot_judge(const Doubt& doubt, std::uint64_t frame);
  void warn(std::string text) { warnings_.push_back(std::move(text)); }
  void list(std::shared_ptr<Registration> registration);

  [[nodiscard]] const std::vector<std::shared_ptr<Registration>>& registrations() const {
    return registrations_;
  }
  // `story` has been written, and so knows the UEs' names and the frames' lines.
  [[nodiscard]] std::string json(const Totals& totals, Story& story) const;

 private:
  struct Finding {
    std::string_view rule;
    Departure departure;
    std::uint64_t frame;
    std::shared_ptr<User> user;
  };
  struct Tally {
    Doubt about;
    std::uint64_t frame;
    std::uint64_t count = 0;
  };

  static Tally& tally(std::vector<Tally>& tallies, const Doubt& about, std::uint64_t frame);

  std::deque<Finding> findings_;  // By frame.
  std::vector<Tally> by_rule_;
  std::vector<Tally> doubts_;
  std::vector<std::string> warnings_;
  std::vector<std::shared_ptr<Registration>> registrations_;
  std::uint64_t unlisted_ = 0;
};

}  // namespace imsreg::check
