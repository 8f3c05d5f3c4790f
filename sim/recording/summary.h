#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <variant>

#include "sim/recording/figures.h"

namespace imsreg::sim {

// Null where there was nothing to measure.
using FigureValue = std::variant<std::nullptr_t, std::uint64_t, double>;

// As in summary.json.
std::string figure_text(const FigureValue& value);

// The figures of a finished run, under their names in sim/scenario/vocabulary.h.
class Summary {
 public:
  using Values = std::map<std::string, FigureValue, std::less<>>;

  // Both outlive it.
  Summary(const Scenario& scenario, const Figures& figures);

  [[nodiscard]] FigureValue value(std::string_view figure) const;
  void set_expectations(std::uint64_t passed, std::uint64_t failed);
  [[nodiscard]] std::string json(std::string_view fabric) const;

 private:
  [[nodiscard]] Values of_row(std::size_t row) const;

  const Scenario& scenario_;
  const Figures& figures_;
  Values top_;
};

}  // namespace imsreg::sim
