#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/trace_tests.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

// Sets both bounds.
class Equals final : public Parameter {
 public:
  explicit Equals(Range& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    if (target_.min || target_.max) place.refuse("it cannot go with min or max; remove one");
    as_number_->read(value, place);
    target_ = {number_, number_};
  }
  [[nodiscard]] Json write() const override { return {}; }
  [[nodiscard]] Json schema() const override { return as_number_->schema(); }
  [[nodiscard]] std::string describe() const override { return as_number_->describe(); }

 private:
  Range& target_;
  double number_ = 0;
  ParameterPtr as_number_ = any_real(number_);
};

Choices figures() {
  Choices choices{.summary = "a summary figure"};
  for (const Figure& figure : summary_figures()) {
    if (figure.testable) choices.names.emplace_back(figure.name);
  }
  return choices;
}

// A summary figure, or nodes.NAME.FIGURE, which check_figure() holds against the scenario.
class FigureName final : public Parameter {
 public:
  explicit FigureName(std::string& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    const bool of_node = value.is(Json::Kind::string) && split_node_figure(value.text);
    (of_node ? of_node_ : of_run_)->read(value, place);
  }
  [[nodiscard]] Json write() const override {
    return (split_node_figure(target_) ? of_node_ : of_run_)->write();
  }
  [[nodiscard]] Json schema() const override {
    return schema_of_either(of_run_->schema(), of_node_->schema());
  }
  [[nodiscard]] std::string describe() const override {
    return "a summary figure, `nodes.NAME.FIGURE`, or `null`";
  }
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override {
    return of_run_->from_text(text, place);
  }

 private:
  std::string& target_;
  ParameterPtr of_run_ = word_or_null(target_, figures());
  ParameterPtr of_node_ = text(target_, {.max_bytes = 200, .pattern = "^nodes[.]"});
};

}  // namespace

ParameterPtr expectation_keys(Expectation& expectation) {
  const auto no_figure = [&expectation] { return expectation.figure.empty(); };
  constexpr std::string_view kNoFigure = "an expectation without a `figure`";
  auto keys = std::make_unique<Keys>();
  keys->add("description", text(expectation.description, {.max_bytes = 1'000, .or_null = true}),
            "What is expected, shown if it fails.");
  keys->add("figure", std::make_unique<FigureName>(expectation.figure),
            "The value to test is this one of the [summary figures](#summary-figures).");
  keys->add("trace", trace_tests(expectation.trace),
            "The value to test is the number of [trace lines](#trace-lines) that match.")
      .derived("none")
      .only_for(kNoFigure, no_figure);
  keys->add("after", instant(expectation.after), "Earlier lines are not counted.")
      .only_for(kNoFigure, no_figure);
  keys->add("until", nullable(expectation.until, instant), "Later lines are not counted.")
      .only_for(kNoFigure, no_figure);
  add_range_keys(*keys, expectation.bounds, any_real);
  keys->add("equals", std::make_unique<Equals>(expectation.bounds),
            "Stands for both `min` and `max`. A `trace` with none of the three has `min` 1.")
      .derived("none")
      .input_only();
  keys->then([&expectation](const Json& /*given*/, const Place& place) {
    Range& bounds = expectation.bounds;
    if (expectation.figure.empty() && expectation.trace.empty()) {
      place.refuse("this tests nothing; add \"trace\" or \"figure\"");
    }
    if (!bounds.min && !bounds.max) {
      if (expectation.trace.empty()) place.refuse("this tests nothing; add equals, min or max");
      bounds.min = 1;
    }
    check_order(bounds, place);
    check_window(expectation.after, expectation.until, place);
  });
  return keys;
}

}  // namespace imsreg::sim::reading
