#include "sim/scenario/messages.h"

#include <algorithm>

#include "models/base/bytes.h"
#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/reader.h"
#include "sim/scenario/syntax.h"

namespace imsreg::sim::reading {
namespace {

constexpr std::size_t kLongestEcho = 60;
constexpr std::size_t kMostChoicesShown = 24;

// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const std::size_t width = b.size() + 1;
  std::vector<std::size_t> table((a.size() + 1) * width);
  const auto at = [&](std::size_t i, std::size_t j) -> auto& { return table[i * width + j]; };
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        at(i, j) = i + j;
        continue;
      }
      const std::size_t replace = at(i - 1, j - 1) + (a[i - 1] == b[j - 1] ? 0 : 1);
      at(i, j) = std::min({at(i - 1, j) + 1, at(i, j - 1) + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        at(i, j) = std::min(at(i, j), at(i - 2, j - 2) + 1);
      }
    }
  }
  return table.back();
}

std::optional<std::string_view> closest(std::string_view given, const Names& names) {
  const std::string wanted = lower_case(given.substr(0, kLongestEcho));
  std::optional<std::string_view> best;
  std::size_t best_distance = (wanted.size() + 1) / 3 + 1;
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(wanted, lower_case(name));
    if (distance < best_distance) {
      best = name;
      best_distance = distance;
    }
  }
  if (best || wanted.size() < 4) return best;
  // "timeout" for "udp_timeout", "phones-99" for "phones".
  for (const std::string_view name : names) {
    const std::string lower = lower_case(name);
    if (lower.find(wanted) != std::string::npos ||
        (name.size() >= 4 && wanted.starts_with(lower))) {
      return name;
    }
  }
  return std::nullopt;
}

}  // namespace

void refuse(std::string_view where, std::string_view cause) {
  throw InputError(cat(where, ": ", cause));
}

Place Place::key(std::string_view name) const {
  return Place(cat(path_, path_.empty() ? "" : ".", name.empty() ? "\"\"" : shortened(name)),
               folder_);
}

Place Place::entry(std::size_t index, std::string_view name) const {
  return name_problem(name).empty() ? key(name) : Place(cat(path_, '[', index, ']'), folder_);
}

void Place::refuse(std::string_view cause) const { reading::refuse(path(), cause); }

std::string escaped(std::string_view text) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  if (std::all_of(text.begin(), text.end(), is_plain)) return std::string(text);
  std::string out;
  while (!text.empty()) {
    const std::string_view before = text;
    const auto c = take_character(text);
    if (!c) {
      out += "\\ufffd";
    } else if (*c == '"' || *c == '\\') {
      out += cat('\\', before.front());
    } else if (*c == '\n' || *c == '\r') {
      out += *c == '\n' ? "\\n" : "\\r";
    } else if (is_control(*c)) {
      out += cat("\\u", hex_digits<2>(*c));
    } else {
      out += before.substr(0, before.size() - text.size());
    }
  }
  return out;
}

std::string shortened(std::string_view text) {
  std::string_view rest = text;
  for (std::size_t shown = 0; shown < kLongestEcho && !rest.empty();) {
    const std::string_view before = rest;
    take_character(rest);
    const std::string_view character = before.substr(0, before.size() - rest.size());
    // An escape counts for all that it takes to write.
    const std::string written = escaped(character);
    shown += written == character ? 1 : written.size();
  }
  return cat(escaped(text.substr(0, text.size() - rest.size())), rest.empty() ? "" : "...");
}

std::string in_quotes(std::string_view text) { return cat('"', shortened(text), '"'); }

std::string character_name(char32_t c) {
  if (c > ' ' && c < 0x7f) return cat('\'', static_cast<char>(c), '\'');
  return cat("U+", c > 0xffff ? hex_digits<3>(c) : hex_digits<2>(c));
}

std::string one_of(const Names& names, std::string_view mark) {
  std::string out;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) out += i + 1 == names.size() ? " or " : ", ";
    out += cat(mark, names[i], mark);
  }
  return out;
}

std::string some_of(const Names& names) {
  if (names.size() <= kMostChoicesShown) return one_of(names);
  return cat("one such as ", one_of({names.begin(), names.begin() + kMostChoicesShown}));
}

std::string suggest(std::string_view given, const Names& names) {
  if (names.empty()) return "there is none to choose from";
  if (const auto name = closest(given, names)) return cat("did you mean \"", *name, "\"?");
  return cat("use ", some_of(names));
}

}  // namespace imsreg::sim::reading
