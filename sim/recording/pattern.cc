#include "sim/recording/pattern.h"

#include <algorithm>
#include <charconv>

#include "models/base/text.h"

namespace imsreg::sim {
namespace {

std::string number(double value) {
  std::array<char, 400> digits{};  // The largest double has 309.
  char* const first = digits.data();
  return {first, std::to_chars(first, first + digits.size(), value, std::chars_format::fixed).ptr};
}

std::string in_quotes(std::string_view text) {
  std::string out;
  append_json_string(out, text);
  return out;
}

std::string enclose(char open, const std::vector<std::string>& parts, char close) {
  std::string out(1, open);
  for (const std::string& part : parts) out += cat(out.size() == 1 ? "" : ", ", part);
  return out + close;
}

std::string list(const std::vector<std::string>& texts) {
  std::vector<std::string> parts;
  std::transform(texts.begin(), texts.end(), std::back_inserter(parts), in_quotes);
  return parts.size() == 1 ? parts[0] : enclose('[', parts, ']');
}

struct WantedWriter {
  std::string operator()(std::nullptr_t) const { return "null"; }
  std::string operator()(bool value) const { return value ? "true" : "false"; }
  std::string operator()(double value) const { return number(value); }
  std::string operator()(const std::string& value) const { return in_quotes(value); }
  std::string operator()(const Range& range) const {
    std::vector<std::string> parts;
    if (range.min) parts.push_back("\"min\": " + number(*range.min));
    if (range.max) parts.push_back("\"max\": " + number(*range.max));
    return enclose('{', parts, '}');
  }
  std::string operator()(const TextTest& test) const {
    std::vector<std::string> parts;
    if (!test.contains.empty()) parts.push_back("\"contains\": " + list(test.contains));
    if (!test.lacks.empty()) parts.push_back("\"lacks\": " + list(test.lacks));
    return enclose('{', parts, '}');
  }
};

const std::string* first_where(const std::vector<std::string>& parts, std::string_view text,
                               bool present) {
  for (const std::string& part : parts) {
    if ((text.find(part) != std::string_view::npos) == present) return &part;
  }
  return nullptr;
}

bool passes_number(const FieldTest& test, double value) {
  if (const auto* range = std::get_if<Range>(&test.wanted)) return within(*range, value);
  const auto* exact = std::get_if<double>(&test.wanted);
  return exact != nullptr && *exact == value;
}

}  // namespace

bool within(const Range& range, double value) {
  return (!range.min || value >= *range.min) && (!range.max || value <= *range.max);
}

std::string describe(const Range& range) {
  if (range.min && range.max) {
    return *range.min == *range.max ? cat("exactly ", number(*range.min))
                                    : cat("from ", number(*range.min), " to ", number(*range.max));
  }
  return range.max ? cat("at most ", number(*range.max))
                   : cat("at least ", number(range.min.value_or(0)));
}

Pattern::Pattern(const std::vector<FieldTest>& tests, const Directory& directory)
    : directory_(directory) {
  for (const FieldTest& test : tests) {
    const auto* name = std::get_if<std::string>(&test.wanted);
    tests_.push_back({&test, name != nullptr ? directory.find(*name) : std::nullopt});
  }
}

Pattern::Difference Pattern::compare(const Line& line) const {
  Difference difference;
  for (const Test& test : tests_) {
    if (passes(test, line.find(test.field->key))) continue;
    if (++difference.count == 2) break;
    difference.test = test.field;
  }
  return difference;
}

bool Pattern::passes(const Test& test, const Value* value) const {
  const auto& wanted = test.field->wanted;
  if (value == nullptr || std::holds_alternative<std::nullptr_t>(*value)) {
    // A line leaves `tls` out in place of saying false.
    const auto* flag = std::get_if<bool>(&wanted);
    if (flag != nullptr && test.field->key == "tls") return !*flag;
    return std::holds_alternative<std::nullptr_t>(wanted);
  }
  if (const auto* text = std::get_if<std::string_view>(value)) return passes_text(test, *text);
  if (const auto* node = std::get_if<NodeId>(value)) {
    return test.nodes ? test.nodes->contains(*node) : passes_text(test, directory_.name(*node));
  }
  if (const auto* count = std::get_if<std::uint64_t>(value)) {
    return passes_number(*test.field, static_cast<double>(*count));
  }
  if (const auto* time = std::get_if<Time>(value)) {
    return passes_number(*test.field, to_seconds(*time));
  }
  if (const auto* end = std::get_if<net::Endpoint>(value)) return passes_text(test, end->text());
  const auto* flag = std::get_if<bool>(&wanted);
  return flag != nullptr && *flag == std::get<bool>(*value);
}

bool Pattern::passes_text(const Test& test, std::string_view text) {
  if (const auto* parts = std::get_if<TextTest>(&test.field->wanted)) {
    return first_where(parts->contains, text, false) == nullptr &&
           first_where(parts->lacks, text, true) == nullptr;
  }
  const auto* exact = std::get_if<std::string>(&test.field->wanted);
  return exact != nullptr && *exact == text;
}

std::string Pattern::json() const {
  std::vector<std::string> parts;
  parts.reserve(tests_.size());
  for (const Test& test : tests_) {
    parts.push_back(
        cat(in_quotes(test.field->key), ": ", std::visit(WantedWriter{}, test.field->wanted)));
  }
  return enclose('{', parts, '}');
}

std::string describe_difference(const FieldTest& test, const Line& line) {
  const std::string key = in_quotes(test.key);
  const Value* value = line.find(test.key);
  if (value == nullptr) return cat("has no ", key);
  const auto* text = std::get_if<std::string_view>(value);
  const auto* parts = std::get_if<TextTest>(&test.wanted);
  if (text != nullptr && parts != nullptr) {
    if (const std::string* missing = first_where(parts->contains, *text, false)) {
      return cat("its ", key, " lacks ", in_quotes(*missing));
    }
    if (const std::string* present = first_where(parts->lacks, *text, true)) {
      return cat("its ", key, " contains ", in_quotes(*present));
    }
  }
  return cat("differs in ", key);
}

}  // namespace imsreg::sim
