#include "sim/scenario/words.h"

#include <algorithm>

#include "models/base/bytes.h"
#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/limits.h"
#include "sim/scenario/syntax.h"

namespace imsreg::sim::reading {
namespace {

using Kind = Json::Kind;

constexpr std::string_view kNamePattern = "^[A-Za-z0-9][A-Za-z0-9_-]*$";

class Boolean final : public Parameter {
 public:
  explicit Boolean(bool& target) : target_(target) {}

  void read(const Json& value, const Place& place) override {
    if (!value.is(Kind::boolean)) {
      refuse_value(value, place, value.is(Kind::string) ? "write it without quotes" : "");
    }
    target_ = value.text == "true";
  }
  [[nodiscard]] Json write() const override { return Json::boolean(target_); }
  [[nodiscard]] Json schema() const override { return schema_of_type("boolean"); }
  [[nodiscard]] std::string describe() const override { return "`true` or `false`"; }

 private:
  bool& target_;
};

// Whatever is a string in JSON, however much it looks like something else.
class Textual : public Parameter {
 public:
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override {
    const bool is_json = text.size() >= 2 && text.front() == '"' && text.back() == '"';
    return is_json ? parse_json(text, place.path()) : Json::string(text);
  }

 protected:
  void require_string(const Json& value, const Place& place) const {
    if (value.is(Kind::string)) return;
    refuse_value(value, place, value.is(Kind::number) ? "put it in double quotes" : "");
  }
};

class Text final : public Textual {
 public:
  Text(std::string& target, const TextRules& rules) : target_(target), rules_(rules) {}

  void read(const Json& value, const Place& place) override {
    if (rules_.or_null && value.is(Kind::null)) return target_.clear();
    require_string(value, place);
    if (value.text.size() > rules_.max_bytes) {
      place.refuse(
          cat(in_quotes(value.text), " is too long; use at most ", rules_.max_bytes, " bytes"));
    }
    if (rules_.problem != nullptr) {
      if (const auto problem = rules_.problem(value.text); !problem.empty()) place.refuse(problem);
    }
    target_ = value.text;
  }
  [[nodiscard]] Json write() const override {
    return rules_.or_null && target_.empty() ? Json() : Json::string(target_);
  }
  [[nodiscard]] Json schema() const override {
    Json string = schema_of_type("string").add("maxLength", Json::integer(rules_.max_bytes));
    if (!rules_.pattern.empty()) string.add("pattern", Json::string(rules_.pattern));
    return rules_.or_null ? schema_of_either(string, schema_of_type("null")) : string;
  }
  [[nodiscard]] std::string describe() const override {
    const bool is_name = rules_.pattern == kNamePattern;
    return cat(rules_.description, is_name ? "" : cat(" of up to ", rules_.max_bytes, " bytes"),
               rules_.or_null ? ", or `null`" : "");
  }
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override {
    return rules_.or_null && text == "null" ? Json() : Textual::from_text(text, place);
  }

 private:
  std::string& target_;
  TextRules rules_;
};

class Hex : public Textual {
 public:
  explicit Hex(std::size_t size) : size_(size) {}

  void read(const Json& value, const Place& place) override {
    require_string(value, place);
    // Published test sets print their keys in groups.
    const std::string digits = without_spaces(value.text);
    const auto stray = digits.find_first_not_of("0123456789abcdefABCDEF");
    if (stray != std::string::npos) refuse_value(value, place, "use only 0-9 and a-f");
    const auto bytes = from_hex(digits);
    if (!bytes || bytes->size() != size_) refuse_value(value, place, cat("it has ", digits.size()));
    store(*bytes);
  }
  [[nodiscard]] Json schema() const override {
    const std::string pattern = cat("^( *[0-9A-Fa-f]){", 2 * size_, "}$");
    return schema_of_type("string").add("pattern", Json::string(pattern));
  }
  [[nodiscard]] std::string describe() const override { return cat(2 * size_, " hex digits"); }

 private:
  virtual void store(ByteView bytes) = 0;

  std::size_t size_;
};

class HexOctets final : public Hex {
 public:
  explicit HexOctets(std::span<std::uint8_t> target) : Hex(target.size()), target_(target) {}

  [[nodiscard]] Json write() const override { return Json::string(to_hex(target_)); }

 private:
  void store(ByteView bytes) override { std::copy(bytes.begin(), bytes.end(), target_.begin()); }

  std::span<std::uint8_t> target_;
};

class SequenceNumber final : public Hex {
 public:
  explicit SequenceNumber(std::uint64_t& target) : Hex(6), target_(target) {}

  [[nodiscard]] Json write() const override { return Json::string(hex_digits<6>(target_)); }

 private:
  void store(ByteView bytes) override { target_ = read_be<6>(bytes, 0); }

  std::uint64_t& target_;
};

class Choice final : public Textual {
 public:
  Choice(Choices choices, std::function<std::size_t()> get, std::function<void(std::size_t)> set)
      : choices_(std::move(choices)), get_(std::move(get)), set_(std::move(set)) {}

  void read(const Json& value, const Place& place) override {
    if (!value.is(Kind::string)) {
      if (!choices_.summary.empty()) refuse_value(value, place);
      place.refuse(cat("expected ", some_of(spellings()), ", not ", describe_value(value)));
    }
    std::string_view given = value.text;
    for (const auto& alias : choices_.aliases) {
      if (given == alias.first) given = alias.second;
    }
    const Names& names = choices_.names;
    if (const auto found = std::find(names.begin(), names.end(), given); found != names.end()) {
      return set_(found - names.begin());
    }
    place.refuse(cat("unknown value ", in_quotes(given), "; ", suggest(given, spellings())));
  }
  [[nodiscard]] Json write() const override { return Json::string(choices_.names.at(get_())); }
  [[nodiscard]] Json schema() const override {
    Json values = Json::list();
    for (const std::string_view name : spellings()) values.add(Json::string(name));
    return Json::object().add("enum", std::move(values));
  }
  [[nodiscard]] std::string describe() const override {
    return choices_.summary.empty() ? one_of(spellings(), "`") : std::string(choices_.summary);
  }

 private:
  [[nodiscard]] Names spellings() const {
    Names all = choices_.names;
    for (const auto& alias : choices_.aliases) all.push_back(alias.first);
    return all;
  }

  Choices choices_;
  std::function<std::size_t()> get_;
  std::function<void(std::size_t)> set_;
};

class WordOrNull final : public Optional {
 public:
  WordOrNull(std::string& target, Choices choices)
      : target_(target), choices_(std::move(choices)) {}

 private:
  void reset(bool present) override { target_ = present ? choices_.names.front() : ""; }
  [[nodiscard]] ParameterPtr bind() const override {
    return target_.empty() ? nullptr : bind_sample();
  }
  [[nodiscard]] ParameterPtr bind_sample() const override {
    const Names& names = choices_.names;
    return choice(
        choices_, [&] { return std::find(names.begin(), names.end(), target_) - names.begin(); },
        [&](std::size_t index) { target_ = names[index]; });
  }

  std::string& target_;
  Choices choices_;
};

class FormatVersion final : public Parameter {
 public:
  void read(const Json& value, const Place& place) override {
    if (!value.is(Kind::number)) refuse_value(value, place, "write it without quotes");
    if (value.text == "1" || value.text == "1.0") return;
    place.refuse(cat("this version does not have a reader for any other scenario format; use 1, ",
                     "not ", shortened(value.text)));
  }
  [[nodiscard]] Json write() const override { return Json::integer(1); }
  [[nodiscard]] Json schema() const override { return Json::object().add("const", write()); }
  [[nodiscard]] std::string describe() const override { return "`1`"; }
};

}  // namespace

ParameterPtr boolean(bool& target) { return std::make_unique<Boolean>(target); }

ParameterPtr text(std::string& target, const TextRules& rules) {
  return std::make_unique<Text>(target, rules);
}

ParameterPtr node_name(std::string& target) {
  return text(target, {"a name", kMaxNameLength, name_problem, kNamePattern});
}

ParameterPtr core_node_name(std::string& target) {
  return text(target, {"a name", kMaxNameLength, core_name_problem, kNamePattern});
}

// A member's name is longer than its group's, and whether it exists is checked later.
ParameterPtr node_reference(std::string& target) {
  return text(target, {"a name", 2 * kMaxNameLength, reference_problem, kNamePattern});
}

ParameterPtr node_reference_or_null(std::string& target) {
  return text(target, {"a name", 2 * kMaxNameLength, reference_problem, kNamePattern, true});
}

ParameterPtr hex(std::span<std::uint8_t> target) { return std::make_unique<HexOctets>(target); }

ParameterPtr sequence_number(std::uint64_t& target) {
  return std::make_unique<SequenceNumber>(target);
}

Names names_of(const Words& words) {
  Names names;
  for (const Word& word : words) names.push_back(word.name);
  return names;
}

ParameterPtr choice(Choices choices, std::function<std::size_t()> get,
                    std::function<void(std::size_t)> set) {
  return std::make_unique<Choice>(std::move(choices), std::move(get), std::move(set));
}

ParameterPtr word_or_null(std::string& target, Choices choices) {
  return std::make_unique<WordOrNull>(target, std::move(choices));
}

ParameterPtr format_version() { return std::make_unique<FormatVersion>(); }

}  // namespace imsreg::sim::reading
