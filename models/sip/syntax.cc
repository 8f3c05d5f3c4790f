#include "models/sip/syntax.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

bool is_quoted(std::string_view text) {
  return text.size() >= 2 && text.front() == '"' && text.back() == '"';
}

std::string_view name_of(std::string_view param) { return trim(param.substr(0, param.find('='))); }

}  // namespace

bool is_token(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
           std::string_view("-.!%*_+`'~").find(c) != std::string_view::npos;
  });
}

std::size_t find_unquoted(std::string_view text, char wanted) {
  char closing = '\0';
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (closing == '"' && c == '\\') {
      ++i;
    } else if (closing != '\0') {
      if (c == closing) closing = '\0';
    } else if (c == wanted) {
      return i;
    } else if (c == '"' || c == '<') {
      closing = c == '<' ? '>' : '"';
    }
  }
  return std::string_view::npos;
}

std::string_view take_item(std::string_view& text, char separator) {
  const std::size_t end = find_unquoted(text, separator);
  const std::string_view item = trim(text.substr(0, end));
  text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
  return item;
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
  std::string out = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    // No escape exists for a line end, which would start a new header.
    out += c == '\r' || c == '\n' ? ' ' : c;
  }
  return out + '"';
}

std::string unquote(std::string_view text) {
  if (!is_quoted(text)) return std::string(text);
  std::string out;
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == '\\' && i + 2 < text.size()) ++i;
    out += text[i];
  }
  return out;
}

std::optional<std::string_view> Params::find_raw(std::string_view name) const {
  for (std::string_view rest = text_; !rest.empty();) {
    const std::string_view param = take_item(rest, separator_);
    if (!iequals(name_of(param), name)) continue;
    const std::size_t equals = param.find('=');
    return equals == std::string_view::npos ? std::string_view() : trim(param.substr(equals + 1));
  }
  return std::nullopt;
}

std::optional<std::string_view> Params::find(std::string_view name) const {
  const auto value = find_raw(name);
  return value && is_quoted(*value) ? value->substr(1, value->size() - 2) : value;
}

std::string Params::text(std::string_view name) const {
  return unquote(find_raw(name).value_or(std::string_view()));
}

std::optional<std::uint32_t> Params::number(std::string_view name) const {
  return parse_number<std::uint32_t>(get(name));
}

std::string Params::replaced(std::string_view name, std::string_view item) const {
  std::vector<std::string_view> kept;
  for (const std::string_view param : split(text_, separator_)) {
    if (!iequals(name_of(param), name)) {
      kept.push_back(param);
    } else if (!item.empty()) {
      kept.push_back(item);
      item = {};
    }
  }
  if (!item.empty()) kept.push_back(item);
  return join(kept, separator_ == ',' ? ", " : ";");
}

std::string Params::without(std::string_view name) const { return replaced(name, {}); }

std::string Params::with(std::string_view name, std::string_view value) const {
  return replaced(name, cat(name, '=', value));
}

Parameterised parse_parameterised(std::string_view value) {
  const std::string_view token = take_item(value, ';');
  return {token, Params(value)};
}

}  // namespace imsreg::sip
