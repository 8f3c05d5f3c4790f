#include <algorithm>
#include <nlohmann/json.hpp>

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/json.h"
#include "sim/scenario/limits.h"
#include "sim/scenario/messages.h"

namespace imsreg::sim::reading {
namespace {

constexpr int kNumberOverflow = 406;  // nlohmann's error id.

bool is_word_character(char c) { return is_alphanumeric(c) || c == '_' || c == '$'; }

bool is_smart_quote(char32_t c) {
  return (c >= 0x2018 && c <= 0x201f) || c == 0xab || c == 0xbb || c == 0xff02;
}

bool mentions(std::string_view report, std::string_view part) {
  return report.find(part) != std::string_view::npos;
}

// What went wrong, as far as nlohmann's report says it without a look at the text.
std::string_view cause_in(std::string_view report) {
  static constexpr std::pair<std::string_view, std::string_view> kCauses[] = {
      {"missing closing quote", "a string is not closed; add the closing \""},
      {"(LF) must be escaped", "a string runs past the end of its line; add the closing \""},
      {"must be escaped", "a string contains a tab or other control character; remove it"},
      {"after backslash", "this is not an escape of JSON; write a backslash as \\\\"},
      {"invalid string", "a \\u escape is not a whole Unicode character; type the character"},
      {"missing closing '*/'", "a comment is not closed; add */"},
      {"invalid comment", "a comment starts with // or /*"},
      {"invalid number", "a number is incomplete; write it like 0.5 or 1e6"},
      {"unexpected end of input", "the text ends too soon; add the missing } or ]"},
      {"expected end of input", "there is more after the closing bracket; remove it"},
  };
  for (const auto& [sign, cause] : kCauses) {
    if (mentions(report, sign)) return cause;
  }
  return {};
}

std::string_view expectation_in(std::string_view report) {
  if (mentions(report, "parsing object key")) return "expected a key in double quotes";
  if (mentions(report, "parsing object separator")) return "expected : after the key";
  if (mentions(report, "parsing object")) return "expected , or } (is a comma missing before it?)";
  if (mentions(report, "parsing array")) return "expected , or ] (is a comma missing before it?)";
  return "expected a value";
}

// Builds a Json from nlohmann's SAX events, and puts its errors in a user's words.
class Builder {
 public:
  Builder(std::string_view text, std::string_view origin) : text_(text), origin_(origin) {}

  Json take() { return std::move(root_); }

  bool null() { return put({}); }
  bool boolean(bool value) { return put(Json::boolean(value)); }
  bool number_integer(std::int64_t value) { return put_number(std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) { return put_number(std::to_string(value)); }
  bool number_float(double /*value*/, std::string digits) {
    // The lexer has put the locale's decimal point in.
    std::replace(digits.begin(), digits.end(), ',', '.');
    return put_number(digits);
  }
  bool string(const std::string& value) { return put(Json::string(value)); }
  static bool binary(const nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Json::object()); }
  bool start_array(std::size_t /*size*/) { return open(Json::list()); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }
  bool key(const std::string& name) {
    open_.back().next_key = name;
    return true;
  }

  bool parse_error(std::size_t read, const std::string& token,
                   const nlohmann::json::exception& error) {
    const std::size_t at = std::min(read - 1, text_.size());
    if (error.id == kNumberOverflow) {
      fail(read - token.size(), cat(next_place().path(), ": the number ", shortened(token),
                                    " is too large; write a smaller one"));
    }
    // What follows "last read" is the user's text, which could look like any report.
    const std::string_view whole = error.what();
    const std::string_view report = whole.substr(0, whole.find("last read"));
    explain_smart_quote(at, report);
    if (mentions(report, "invalid literal")) explain_stray(at);
    if (mentions(report, "invalid number")) explain_word(at);
    if (const auto cause = cause_in(report); !cause.empty()) fail(at, cause);
    if (at < text_.size() && (text_[at] == '}' || text_[at] == ']')) {
      const std::size_t before = trim_end(at);
      if (before > 0 && text_[before - 1] == ',') {
        fail(before - 1, "a comma follows the last entry; remove it");
      }
      if (mentions(report, "parsing object key") || mentions(report, "parsing value")) {
        fail(at, cat(expectation_in(report), " (is there a comma after the last entry?)"));
      }
    }
    fail(start_of_token(at), expectation_in(report));
  }

 private:
  struct Open {
    Json value;
    std::string next_key;
  };

  bool put_number(const std::string& digits) {
    Json number = Json::string(digits);
    number.kind = Json::Kind::number;
    return put(std::move(number));
  }

  bool put(Json value) {
    if (open_.empty()) {
      root_ = std::move(value);
      return true;
    }
    if (open_.back().value.children.size() == kMaxEntries) {
      fail_at_path(cat("no list or object may have more than ", kMaxEntries, " entries"));
    }
    open_.back().value.add(open_.back().next_key, std::move(value));
    return true;
  }

  bool open(Json value) {
    if (open_.size() == kMaxDepth) {
      fail_at_path(cat("lists and objects may be nested at most ", kMaxDepth, " deep"));
    }
    open_.push_back({std::move(value), {}});
    return true;
  }

  bool close() {
    Json value = std::move(open_.back().value);
    open_.pop_back();
    return put(std::move(value));
  }

  // Of the value that is being parsed.
  [[nodiscard]] Place next_place() const {
    Place place;
    for (std::size_t i = 0; i < open_.size(); ++i) {
      const Json& value = open_[i].value;
      const Json* name = i + 1 < open_.size() ? open_[i + 1].value.find("name") : nullptr;
      place = value.is(Json::Kind::object)
                  ? place.key(open_[i].next_key)
                  : place.entry(value.children.size(), name != nullptr ? name->text : "");
    }
    return place;
  }

  // The parser stops at the end of a string that it did not expect.
  [[nodiscard]] std::size_t start_of_token(std::size_t at) const {
    if (at == 0 || at >= text_.size() || text_[at] != '"') return at;
    return std::min(text_.rfind('"', at - 1), at);
  }

  [[nodiscard]] std::size_t trim_end(std::size_t end) const {
    while (end > 0 && is_space(text_[end - 1])) --end;
    return end;
  }

  // One that closes a string shows up only later, as the string runs on. Returns if there is none.
  void explain_smart_quote(std::size_t at, std::string_view report) const {
    if (!mentions(report, "invalid") && !mentions(report, "object separator")) return;
    const std::size_t newline = at == 0 ? std::string_view::npos : text_.rfind('\n', at - 1);
    std::optional<std::size_t> last;
    for (std::size_t i = newline + 1; i <= at && i < text_.size(); ++i) {
      std::string_view rest = text_.substr(i);
      if (!is_smart_quote(take_character(rest).value_or(0))) continue;
      if (i == at || rest.substr(0, 1).find_first_of(":,}]\n") == 0) last = i;
    }
    if (last) fail(*last, "this is a typographic quote; use the plain \" instead");
  }

  // Returns only if no bare word touches `at`.
  void explain_word(std::size_t at) const {
    std::size_t begin = at;
    std::size_t end = at;
    while (begin > 0 && is_word_character(text_[begin - 1])) --begin;
    while (end < text_.size() && is_word_character(text_[end])) ++end;
    const std::string_view word = text_.substr(begin, end - begin);
    if (word.empty() || (word.size() > 1 && word.back() == 'e' && is_digit(word.front()))) return;
    if (iequals(word, "nan") || iequals(word, "infinity") || iequals(word, "inf")) {
      fail(begin, cat(next_place().path(), ": ", word, " is not a finite number; write one"));
    }
    if (is_digit(word.front()) && is_digit(word.back())) return;
    fail(begin,
         cat(in_quotes(word), " needs double quotes around it; only numbers, true, false and ",
             "null go without"));
  }

  [[noreturn]] void explain_stray(std::size_t at) const {
    explain_word(at);
    std::string_view rest = text_.substr(at);
    const char32_t c = take_character(rest).value_or(0);
    if (c == '\'') fail(at, "JSON has no single quotes; use \" instead");
    if (c == '#') fail(at, "a comment starts with // or /*, not #");
    fail(at, cat("the character ", character_name(c), " does not belong here; remove it"));
  }

  [[noreturn]] void fail(std::size_t at, std::string_view cause) const {
    const std::string where = line_and_column(text_, at);
    refuse(origin_.empty() ? where : cat(origin_, ", ", where), cause);
  }

  [[noreturn]] void fail_at_path(std::string_view cause) const {
    refuse(origin_.empty() ? next_place().path() : std::string(origin_), cause);
  }

  std::string_view text_;
  std::string_view origin_;
  std::vector<Open> open_;
  Json root_;
};

}  // namespace

Json parse_json(std::string_view text, std::string_view origin) {
  Builder builder(text, origin);
  nlohmann::json::sax_parse(text.begin(), text.end(), &builder,
                            nlohmann::json::input_format_t::json, /*strict=*/true,
                            /*ignore_comments=*/true);
  return builder.take();
}

}  // namespace imsreg::sim::reading
