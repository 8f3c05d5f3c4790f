#include "sim/scenario/trace_tests.h"

#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/numbers.h"
#include "sim/scenario/words.h"

namespace imsreg::sim::reading {
namespace {

using Kind = Json::Kind;
using Wanted = decltype(FieldTest::wanted);

// A number, which may be written as a duration.
class Seconds final : public Parameter {
 public:
  explicit Seconds(double& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    if (value.is(Kind::number)) return as_number_->read(value, place);
    as_duration_->read(value, place);
    target_ = to_seconds(time_);
  }
  [[nodiscard]] Json write() const override { return as_number_->write(); }
  [[nodiscard]] Json schema() const override {
    return schema_of_either(as_number_->schema(), as_duration_->schema());
  }
  [[nodiscard]] std::string describe() const override { return "a duration"; }

 private:
  double& target_;
  Time time_{};
  ParameterPtr as_number_ = any_real(target_);
  ParameterPtr as_duration_ = instant(time_);
};

ParameterPtr seconds(double& target) { return std::make_unique<Seconds>(target); }

std::string emptiness_problem(std::string_view text) {
  return text.empty() ? "every text contains the empty string; write something to look for" : "";
}

ParameterPtr fragment(std::string& target) { return text(target, {.problem = emptiness_problem}); }

// What one key of a trace line must be: null, a value, or for numbers and free text a test.
class FieldParameter final : public Parameter {
 public:
  explicit FieldParameter(const TraceKey& key) {
    if (key.kind == ValueKind::number || key.kind == ValueKind::seconds) {
      const Bind<double> number = key.kind == ValueKind::number ? any_real : seconds;
      plain_ = number(number_);
      add_range_keys(test_, range_, number);
    } else if (key.kind == ValueKind::boolean) {
      plain_ = boolean(flag_);
    } else if (key.kind == ValueKind::node) {
      plain_ = node_reference(text_);
    } else if (!key.values.empty()) {
      plain_ = word_or_null(text_, {names_of(key.values)});
    } else {
      plain_ = text(text_, {});
      constexpr ListRules kFragments{.max = 100, .or_single = true};
      test_.add("contains", list(fragments_.contains, fragment, kFragments), "All must be in it.");
      test_.add("lacks", list(fragments_.lacks, fragment, kFragments), "None may be in it.");
    }
    kind_ = key.kind;
  }

  [[nodiscard]] const Wanted& wanted() const { return wanted_; }

  void read(const Json& value, const Place& place) override {
    const bool numeric = kind_ == ValueKind::number || kind_ == ValueKind::seconds;
    if (value.is(Kind::null)) return;
    if (!value.is(Kind::object) || keys() == nullptr) {
      plain_->read(value, place);
      wanted_ = text_;
      if (numeric) wanted_ = number_;
      if (kind_ == ValueKind::boolean) wanted_ = flag_;
      return;
    }
    test_.read(value, place);
    check_order(range_, place);
    if (!range_.min && !range_.max && fragments_.contains.empty() && fragments_.lacks.empty()) {
      place.refuse(cat("this tests nothing; add ", numeric ? "min or max" : "contains or lacks"));
    }
    wanted_ = numeric ? Wanted(range_) : Wanted(fragments_);
  }
  [[nodiscard]] Json write() const override {
    if (std::holds_alternative<std::nullptr_t>(wanted_)) return {};
    const bool is_test =
        std::holds_alternative<Range>(wanted_) || std::holds_alternative<TextTest>(wanted_);
    return is_test ? test_.write() : plain_->write();
  }
  // Makes write() give `wanted`.
  void load(const Wanted& wanted) {
    wanted_ = wanted;
    if (const auto* flag = std::get_if<bool>(&wanted)) flag_ = *flag;
    if (const auto* number = std::get_if<double>(&wanted)) number_ = *number;
    if (const auto* string = std::get_if<std::string>(&wanted)) text_ = *string;
    if (const auto* range = std::get_if<Range>(&wanted)) range_ = *range;
    if (const auto* fragments = std::get_if<TextTest>(&wanted)) fragments_ = *fragments;
  }
  [[nodiscard]] Json schema() const override {
    Json value = schema_of_either(plain_->schema(), schema_of_type("null"));
    if (keys() != nullptr) value.children.front().add(test_.schema());
    return value;
  }
  [[nodiscard]] std::string describe() const override { return plain_->describe(); }
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override {
    const bool is_json = text == "null" || text.starts_with('{');
    return is_json ? Parameter::from_text(text, place) : plain_->from_text(text, place);
  }
  [[nodiscard]] const Keys* keys() const override { return test_.all().empty() ? nullptr : &test_; }

 private:
  ValueKind kind_;
  Wanted wanted_;
  bool flag_ = false;
  double number_ = 0;
  std::string text_;
  Range range_;
  TextTest fragments_;
  ParameterPtr plain_;
  Keys test_;
};

const TraceKey* find_key(const std::vector<TraceKey>& keys, std::string_view name) {
  for (const TraceKey& key : keys) {
    if (key.name == name) return &key;
  }
  return nullptr;
}

// The keys of any line, each with all the values that it has in some event.
const std::vector<TraceKey>& keys_of_any_event() {
  static const std::vector<TraceKey> all = [] {
    std::vector<TraceKey> keys = common_trace_keys();
    for (const TraceEvent& event : trace_events()) {
      for (const TraceKey& key : event.keys) {
        auto same = std::find_if(keys.begin(), keys.end(),
                                 [&key](const TraceKey& known) { return known.name == key.name; });
        if (same == keys.end()) same = keys.insert(same, key);
        for (const Word& word : key.values) {
          const Names known = names_of(same->values);
          if (std::count(known.begin(), known.end(), word.name) == 0) same->values.push_back(word);
        }
      }
    }
    return keys;
  }();
  return all;
}

class TraceTests final : public Parameter {
 public:
  explicit TraceTests(std::vector<FieldTest>& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    if (!value.is(Kind::object)) refuse_value(value, place);
    if (value.children.empty()) place.refuse("this tests nothing; add a key such as \"event\"");
    refuse_repeated_keys(value, place);
    for (const Json& member : value.children) {
      const Place here = place.key(member.key);
      FieldParameter field(key_for(member.key, value.find("event"), here));
      field.read(member, here);
      target_.push_back({member.key, field.wanted()});
    }
  }
  [[nodiscard]] Json write() const override {
    Json object = Json::object();
    for (const FieldTest& test : target_) {
      FieldParameter field(key_for(test.key, nullptr, {}));
      field.load(test.wanted);
      object.add(test.key, field.write());
    }
    return object;
  }
  [[nodiscard]] Json schema() const override { return keys()->schema(); }
  [[nodiscard]] std::string describe() const override { return "an object of trace keys"; }
  [[nodiscard]] const Keys* keys() const override {
    if (keys_.all().empty()) {
      for (const TraceKey& key : keys_of_any_event()) {
        keys_.add(key.name, std::make_unique<FieldParameter>(key), key.help).derived("any");
      }
    }
    return &keys_;
  }

 private:
  const TraceKey& key_for(std::string_view name, const Json* event_name, const Place& place) const {
    if (const TraceKey* common = find_key(common_trace_keys(), name)) return *common;
    for (const TraceEvent& event : trace_events()) {
      if (event_name == nullptr || event.name != event_name->text) continue;
      if (const TraceKey* own = find_key(event.keys, name)) return *own;
      Names names;
      for (const TraceKey& key : event.keys) names.push_back(key.name);
      for (const TraceKey& key : common_trace_keys()) names.push_back(key.name);
      place.refuse(cat("unknown key in a \"", event.name, "\" line; ", suggest(name, names)));
    }
    if (const TraceKey* any = find_key(keys_of_any_event(), name)) return *any;
    keys()->refuse_unknown(name, place);
  }

  std::vector<FieldTest>& target_;
  mutable Keys keys_;  // Only the schema, overrides and errors need them.
};

}  // namespace

ParameterPtr trace_tests(std::vector<FieldTest>& target) {
  return std::make_unique<TraceTests>(target);
}

void add_range_keys(Keys& keys, Range& range, Bind<double> number) {
  keys.add("min", nullable(range.min, number), "The lowest value that passes.");
  keys.add("max", nullable(range.max, number), "The highest value that passes.");
}

void check_order(const Range& range, const Place& place) {
  if (range.min && range.max && *range.min > *range.max) {
    place.refuse("min is over max, so nothing can pass; swap them");
  }
}

}  // namespace imsreg::sim::reading
