#include "models/sip/syntax.h"

#include <algorithm>
#include <array>
#include <utility>

#include "models/base/text.h"
#include "models/sip/quotes.h"

namespace imsreg::sip {
namespace {

constexpr auto kInToken = [] {
  std::array<bool, 256> table{};
  for (char c = 'a'; c <= 'z'; ++c) table.at(c) = table.at(c - 'a' + 'A') = true;
  for (const char c : std::string_view("0123456789-.!%*_+`'~")) table.at(c) = true;
  return table;
}();

Param param_of(std::string_view item) {
  const std::size_t equals = scan(item, 0, '=');
  if (equals == item.size()) return {item};
  return {trim(item.substr(0, equals)), trim(item.substr(equals + 1))};
}

// Whether a trimmed item is the parameter `name`. It looks no further than it must.
bool is_param(std::string_view item, std::string_view name) {
  if (!iequals(item.substr(0, name.size()), name)) return false;
  const std::string_view rest = trim(item.substr(name.size()));
  return rest.empty() || rest.front() == '=';
}

}  // namespace

bool is_token(std::string_view text) {
  bool all = !text.empty();
  for (const char c : text) all &= kInToken[static_cast<unsigned char>(c)];
  return all;
}

std::size_t find_unquoted(std::string_view text, char wanted, std::size_t from) {
  for (std::size_t at = from;; ++at) {
    at = scan(text, at, wanted, '"', '<');
    if (at == text.size() || text[at] == wanted) return at;
    at = find_close(text, at);
  }
}

Param take_param(std::string_view& text, char separator) {
  const std::size_t equals = scan(text, 0, '=', separator, '"', '<');
  if (equals == text.size() || text[equals] != '=') return param_of(take_item(text, separator));
  const std::string_view name(text.data(), equals);
  text.remove_prefix(equals + 1);
  return {trim(name), take_item(text, separator)};
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> items;
  while (!text.empty()) {
    if (const auto item = take_item(text, separator); !item.empty()) items.push_back(item);
  }
  return items;
}

std::string join(const std::vector<std::string_view>& items, std::string_view separator) {
  std::string out;
  for (const std::string_view item : items) {
    if (!out.empty()) out += separator;
    out += item;
  }
  return out;
}

std::string quote(std::string_view text) {
  if (scan(text, 0, '"', '\\', '\r', '\n') == text.size()) return cat('"', text, '"');
  std::string out = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    // No escape exists for a line end, which would start a new header.
    out += c == '\r' || c == '\n' ? ' ' : c;
  }
  return out + '"';
}

std::string unquote(std::string_view text) {
  const std::string_view inside = strip_quotes(text);
  if (inside.size() == text.size() || inside.find('\\') == npos) return std::string(inside);
  std::string out;
  for (std::size_t i = 0; i < inside.size(); ++i) {
    if (inside[i] == '\\' && i + 1 < inside.size()) ++i;
    out += inside[i];
  }
  return out;
}

std::optional<std::string_view> Params::find_raw(std::string_view name) const {
  for (std::string_view rest = text_; !rest.empty();) {
    const std::string_view item = take_item(rest, separator_);
    if (is_param(item, name)) return param_of(item).value;
  }
  return std::nullopt;
}

std::optional<std::string_view> Params::find(std::string_view name) const {
  const auto value = find_raw(name);
  return value ? strip_quotes(*value) : value;
}

std::string Params::text(std::string_view name) const {
  return unquote(find_raw(name).value_or(std::string_view()));
}

std::optional<std::uint32_t> Params::number(std::string_view name) const {
  return parse_number<std::uint32_t>(get(name));
}

std::string Params::replaced(std::string_view name, std::string_view other,
                             std::string_view item) const {
  const std::string_view separator = separator_ == ',' ? ", " : ";";
  std::string out(2 * text_.size() + separator.size() + item.size(), '\0');
  char* end = out.data();
  const auto keep = [&](std::string_view param) {
    if (!param.empty()) end = write_parts(end, {end == out.data() ? "" : separator, param});
  };
  for (std::string_view rest = text_; !rest.empty();) {
    const std::string_view param = take_item(rest, separator_);
    const bool named = is_param(param, name) || (!other.empty() && is_param(param, other));
    // A new parameter goes last, but never inside an unclosed one.
    if (named || (rest.empty() && !item.empty() && is_unclosed(param)))
      keep(std::exchange(item, {}));
    if (!named) keep(param);
  }
  keep(item);
  out.resize(static_cast<std::size_t>(end - out.data()));
  return out;
}

std::string Params::without(std::string_view name, std::string_view other) const {
  return replaced(name, other, {});
}

std::string Params::with(std::string_view name, std::string_view value) const {
  return replaced(name, {}, cat(name, '=', value));
}

SplitParams::SplitParams(const Params& params) {
  constexpr std::size_t kUsualParams = 12;
  params_.reserve(kUsualParams);
  for (std::string_view rest = params.text_; !rest.empty();)
    params_.push_back(take_param(rest, params.separator_));
}

const Param* SplitParams::find(std::string_view name) const {
  for (const Param& param : params_) {
    if (iequals(param.name, name)) return &param;
  }
  return nullptr;
}

Parameterised parse_parameterised(std::string_view value) {
  const std::string_view token = take_item(value, ';');
  return {token, Params(value)};
}

}  // namespace imsreg::sip
