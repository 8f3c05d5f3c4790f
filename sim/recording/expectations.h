#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "sim/recording/pattern.h"
#include "sim/recording/summary.h"

namespace imsreg::sim {

// The scenario's expect[], judged as the lines go by. Only the few lines that would explain a
// failure are formatted and kept.
class Expectations {
 public:
  explicit Expectations(const Directory& directory);

  // False once no further line can change an outcome.
  [[nodiscard]] bool watching() const { return !open_.empty(); }
  void see(const Line& line);

  // One text for each that does not hold.
  [[nodiscard]] std::vector<std::string> failures(const Summary& summary) const;

 private:
  struct Watch {
    const Expectation* expectation;
    Pattern pattern;
    Range bounds;
    std::uint64_t count = 0;
    std::vector<std::string> matches;  // The first ones, if there can be too many.
    std::string early;                 // The last match before the time window.
    std::string late;                  // The first one after it.
    // Lines in the window that fail one test alone.
    std::map<std::string_view, std::vector<std::string>> near;
  };

  void see(Watch& watch, const Line& line) const;
  [[nodiscard]] std::string show(std::string_view remark, const Line& line) const;
  static std::string explain(const Watch& watch);

  const Directory& directory_;
  std::vector<Watch> watches_;  // One for each expectation.
  std::vector<std::size_t> open_;
};

}  // namespace imsreg::sim
