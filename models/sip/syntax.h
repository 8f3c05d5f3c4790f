#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/base/scan.h"
#include "models/base/text.h"

// The lexical pieces that header values share (RFC 3261 25.1): lists, parameters and quoted
// strings. Views point into the text that was passed in.
namespace imsreg::sip {

inline constexpr auto npos = std::string_view::npos;

bool is_token(std::string_view text);

// The position of the first `wanted` outside quotes and angle brackets, or the size of `text`.
std::size_t find_unquoted(std::string_view text, char wanted, std::size_t from = 0);

// Removes from `text` the next item and its separator, and returns the item, trimmed.
[[gnu::always_inline]] inline std::string_view take_item(std::string_view& text, char separator) {
  std::size_t end = scan(text, 0, separator, '"', '<');
  if (end < text.size() && text[end] != separator) end = find_unquoted(text, separator, end);
  const std::string_view item(text.data(), end);
  text.remove_prefix(std::min(end + 1, text.size()));
  return trim(item);
}

// `name` or `name=value`, each trimmed.
struct Param {
  std::string_view name;
  std::string_view value;
};
// As take_item().
Param take_param(std::string_view& text, char separator);

// Escapes stay.
inline std::string_view strip_quotes(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

// The non-empty items of a list.
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(const std::vector<std::string_view>& items, std::string_view separator = ", ");

std::string quote(std::string_view text);
// Undoes quote(); text without quotes is returned as it is.
std::string unquote(std::string_view text);

// A list of `name` and `name=value`, whose names match in any case.
class Params {
 public:
  Params() = default;
  explicit Params(std::string_view text, char separator = ';')
      : text_(text), separator_(separator) {}

  // Empty for a bare name. Surrounding quotes are removed, but escapes stay; see text().
  [[nodiscard]] std::optional<std::string_view> find(std::string_view name) const;
  [[nodiscard]] bool has(std::string_view name) const { return find_raw(name).has_value(); }
  // As find(), but empty when absent.
  [[nodiscard]] std::string_view get(std::string_view name) const {
    return find(name).value_or(std::string_view());
  }
  // The value with its escapes undone; empty when absent.
  [[nodiscard]] std::string text(std::string_view name) const;
  [[nodiscard]] std::optional<std::uint32_t> number(std::string_view name) const;

  // The list with every `name` and `other` taken out, or with `name=value` in the place of the
  // first.
  [[nodiscard]] std::string without(std::string_view name, std::string_view other = {}) const;
  [[nodiscard]] std::string with(std::string_view name, std::string_view value) const;

  [[nodiscard]] std::string_view all() const { return text_; }

 private:
  friend class SplitParams;

  [[nodiscard]] std::optional<std::string_view> find_raw(std::string_view name) const;
  [[nodiscard]] std::string replaced(std::string_view name, std::string_view other,
                                     std::string_view item) const;

  std::string_view text_;
  char separator_ = ';';
};

// The same, split once, for a list that is asked many times.
class SplitParams {
 public:
  SplitParams() = default;
  explicit SplitParams(const Params& params);

  [[nodiscard]] bool has(std::string_view name) const { return find(name) != nullptr; }
  [[nodiscard]] std::string_view get(std::string_view name) const {
    return strip_quotes(raw(name));
  }
  [[nodiscard]] std::string text(std::string_view name) const { return unquote(raw(name)); }

 private:
  [[nodiscard]] const Param* find(std::string_view name) const;
  [[nodiscard]] std::string_view raw(std::string_view name) const {
    const Param* param = find(name);
    return param != nullptr ? param->value : std::string_view();
  }

  std::vector<Param> params_;
};

// `token;params`, as in Event, Subscription-State, Content-Type and Security-Client.
struct Parameterised {
  std::string_view token;
  Params params;
};
Parameterised parse_parameterised(std::string_view value);

}  // namespace imsreg::sip
