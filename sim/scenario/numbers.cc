#include "sim/scenario/numbers.h"

#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <span>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"

namespace imsreg::sim::reading {
namespace {

using Kind = Json::Kind;

// Holds any 64-bit integer, and any duration to well within a nanosecond.
using Exact = long double;
static_assert(std::numeric_limits<Exact>::digits >= 64);

struct Unit {
  std::string_view name;
  std::uint64_t size;
};

constexpr std::uint64_t kSecond = 1'000'000'000;
constexpr std::array<Unit, 7> kTimeUnits{{{"d", 86'400 * kSecond},
                                          {"h", 3'600 * kSecond},
                                          {"min", 60 * kSecond},
                                          {"s", kSecond},
                                          {"ms", 1'000'000},
                                          {"us", 1'000},
                                          {"ns", 1}}};
constexpr std::array<Unit, 4> kRateUnits{
    {{"Gbps", 1'000'000'000}, {"Mbps", 1'000'000}, {"kbps", 1'000}, {"bps", 1}}};

// Removes a finite number from the front of `text`.
template <typename Real>
std::optional<Real> take_number(std::string_view& text) {
  Real value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  text.remove_prefix(stop - text.data());
  return value;
}

template <typename Real>
std::optional<Real> number_in(const Json& value) {
  std::string_view text = value.text;
  const auto number = value.is(Kind::number) ? take_number<Real>(text) : std::nullopt;
  return text.empty() ? number : std::nullopt;
}

// A number of `plain` units, or a string with a unit, as a whole number of the smallest unit.
std::optional<Exact> quantity_in(const Json& value, std::uint64_t plain,
                                 std::span<const Unit> units) {
  if (const auto number = number_in<Exact>(value)) return std::round(*number * plain);
  if (!value.is(Kind::string)) return std::nullopt;
  std::string_view text = trim(value.text);
  const auto number = take_number<Exact>(text);
  const std::string name = without_spaces(text);
  for (const Unit& unit : units) {
    if (number && iequals(name, unit.name)) return std::round(*number * unit.size);
  }
  return std::nullopt;
}

// In the largest unit that gives a whole number.
std::string in_whole_units(std::uint64_t value, std::span<const Unit> units) {
  const Unit* unit = units.data();
  while (value % unit->size != 0) ++unit;
  return cat(value / unit->size, unit->name);
}

Json range_schema(std::string_view type, Json min, Json max) {
  return schema_of_type(type).add("minimum", std::move(min)).add("maximum", std::move(max));
}

Json quantity_schema(Json min, Json max, std::span<const Unit> units) {
  std::string names;
  for (const Unit& unit : units) names += cat(names.empty() ? "" : "|", unit.name);
  const std::string pattern = cat(R"(^[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)? ?()", names, ")$");
  return schema_of_either(range_schema("number", std::move(min), std::move(max)),
                          schema_of_type("string").add("pattern", Json::string(pattern)));
}

std::string_view quotes_hint(const Json& value) {
  std::string_view text = value.text;
  const bool numeric = value.is(Kind::string) && take_number<double>(text) && text.empty();
  return numeric ? "remove the quotes" : "";
}

template <typename T>
class Integer final : public Parameter {
 public:
  Integer(T& target, T min, T max) : target_(target), min_(min), max_(max) {}

  void read(const Json& value, const Place& place) override {
    const auto number = number_in<Exact>(value);
    if (!number || *number != std::floor(*number) || *number < min_ || *number > max_) {
      refuse_value(value, place, quotes_hint(value));
    }
    target_ = static_cast<T>(*number);
  }
  [[nodiscard]] Json write() const override { return Json::integer(target_); }
  [[nodiscard]] Json schema() const override {
    return range_schema("integer", Json::integer(min_), Json::integer(max_));
  }
  [[nodiscard]] std::string describe() const override {
    return cat("a whole number from ", min_, " to ", max_);
  }

 private:
  T& target_;
  T min_;
  T max_;
};

class Real final : public Parameter {
 public:
  Real(double& target, double min, double max) : target_(target), min_(min), max_(max) {}

  void read(const Json& value, const Place& place) override {
    const auto number = number_in<double>(value);
    if (!number || *number < min_ || *number > max_) refuse_value(value, place, quotes_hint(value));
    target_ = *number;
  }
  [[nodiscard]] Json write() const override { return Json::real(target_); }
  [[nodiscard]] Json schema() const override {
    if (std::isinf(max_)) return schema_of_type("number");
    return range_schema("number", Json::real(min_), Json::real(max_));
  }
  [[nodiscard]] std::string describe() const override {
    if (std::isinf(max_)) return "a number";
    return cat("a number from ", Json::real(min_).text, " to ", Json::real(max_).text);
  }

 private:
  double& target_;
  double min_;
  double max_;
};

class BitRate final : public Parameter {
 public:
  BitRate(std::uint64_t& target, std::uint64_t min, std::uint64_t max)
      : target_(target), min_(min), max_(max) {}

  void read(const Json& value, const Place& place) override {
    const auto rate = quantity_in(value, 1, kRateUnits);
    if (!rate) refuse_value(value, place, "write bits per second, or a string like \"10Mbps\"");
    // Any other letter case is harmless, but this one is commonly bytes.
    if (value.text.find('B') != std::string::npos && value.text.ends_with("ps")) {
      refuse_value(value, place, "rates are in bits, not bytes: bps, kbps, Mbps or Gbps");
    }
    if (*rate < min_ || *rate > max_) refuse_value(value, place);
    target_ = static_cast<std::uint64_t>(*rate);
  }
  [[nodiscard]] Json write() const override { return Json::string(text(target_)); }
  [[nodiscard]] Json schema() const override {
    return quantity_schema(Json::integer(min_), Json::integer(max_), kRateUnits);
  }
  [[nodiscard]] std::string describe() const override {
    return cat("a rate from ", text(min_), " to ", text(max_));
  }

 private:
  static std::string text(std::uint64_t rate) { return in_whole_units(rate, kRateUnits); }

  std::uint64_t& target_;
  std::uint64_t min_;
  std::uint64_t max_;
};

class DurationParameter final : public Parameter {
 public:
  DurationParameter(Duration& target, const DurationRange& range)
      : target_(target), range_(range) {}

  void read(const Json& value, const Place& place) override {
    const auto count = quantity_in(value, kSecond, kTimeUnits);
    if (!count) {
      refuse_value(value, place,
                   "write a number of seconds, or a string like \"30s\" with ms, s, min, h or d");
    }
    if (*count < range_.min.count() || *count > range_.max.count()) refuse_value(value, place);
    target_ = Duration(static_cast<Duration::rep>(*count));
    if (range_.whole_seconds && target_ % 1s != 0s) refuse_value(value, place);
  }
  [[nodiscard]] Json write() const override { return Json::string(duration_text(target_)); }
  [[nodiscard]] Json schema() const override {
    return quantity_schema(Json::real(to_seconds(range_.min)), Json::real(to_seconds(range_.max)),
                           kTimeUnits);
  }
  [[nodiscard]] std::string describe() const override {
    return cat("a duration ", range_.whole_seconds ? "in whole seconds " : "", "from ",
               duration_text(range_.min), " to ", duration_text(range_.max));
  }

 private:
  Duration& target_;
  DurationRange range_;
};

}  // namespace

ParameterPtr integer(std::uint32_t& target, std::uint32_t min, std::uint32_t max) {
  return std::make_unique<Integer<std::uint32_t>>(target, min, max);
}

ParameterPtr integer(std::uint64_t& target, std::uint64_t min, std::uint64_t max) {
  return std::make_unique<Integer<std::uint64_t>>(target, min, max);
}

ParameterPtr real(double& target, double min, double max) {
  return std::make_unique<Real>(target, min, max);
}

ParameterPtr any_real(double& target) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  return real(target, -kInfinity, kInfinity);
}

ParameterPtr bit_rate(std::uint64_t& target, std::uint64_t min, std::uint64_t max) {
  return std::make_unique<BitRate>(target, min, max);
}

ParameterPtr duration(Duration& target, const DurationRange& range) {
  return std::make_unique<DurationParameter>(target, range);
}

ParameterPtr instant(Time& target) { return duration(target, {}); }

std::string duration_text(Duration value) {
  const auto count = static_cast<std::uint64_t>(value.count());
  if (count % kSecond == 0) {
    // Headers carry seconds, so 600000s is not turned into 10000min.
    std::string seconds = cat(count / kSecond, 's');
    std::string largest = in_whole_units(count, kTimeUnits);
    return largest.size() <= seconds.size() && count != 0 ? largest : seconds;
  }
  if (count < kSecond) return in_whole_units(count, kTimeUnits);
  std::string fraction = std::to_string(kSecond + count % kSecond).substr(1);
  fraction.erase(fraction.find_last_not_of('0') + 1);
  return cat(count / kSecond, '.', fraction, 's');
}

}  // namespace imsreg::sim::reading
