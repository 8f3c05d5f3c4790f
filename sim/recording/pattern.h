#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/recording/line.h"

namespace imsreg::sim {

[[nodiscard]] bool within(const Range& range, double value);
// "exactly 2", "at least 1", "from 1 to 3".
std::string describe(const Range& range);

// The `trace` of an expectation, held against lines.
class Pattern {
 public:
  struct Difference {
    std::size_t count = 0;            // Counting stops at two.
    const FieldTest* test = nullptr;  // The first that fails.
  };

  // Both outlive it.
  Pattern(const std::vector<FieldTest>& tests, const Directory& directory);

  [[nodiscard]] Difference compare(const Line& line) const;
  [[nodiscard]] std::size_t size() const { return tests_.size(); }
  // As in the scenario.
  [[nodiscard]] std::string json() const;

 private:
  struct Test {
    const FieldTest* field;
    std::optional<NodeRange> nodes;  // If the wanted text is the name of any.
  };

  [[nodiscard]] bool passes(const Test& test, const Value* value) const;
  static bool passes_text(const Test& test, std::string_view text);

  const Directory& directory_;
  std::vector<Test> tests_;
};

// For a line that fails `test` alone: `differs in "status"`, `its "text" lacks "rport"`.
std::string describe_difference(const FieldTest& test, const Line& line);

}  // namespace imsreg::sim
