#include "sim/scenario/json.h"

#include <array>
#include <charconv>
#include <utility>

#include "models/base/text.h"
#include "sim/scenario/messages.h"

namespace imsreg::sim::reading {
namespace {

constexpr std::size_t kLineWidth = 100;

Json make(Json::Kind kind, std::string_view text = {}) {
  Json value;
  value.kind = kind;
  value.text = text;
  return value;
}

std::string label(const Json& parent, const Json& child) {
  return parent.is(Json::Kind::object) ? cat('"', escaped(child.key), "\": ") : "";
}

// Gives up on the remaining entries once `out` is longer than `enough`.
void append_line(std::string& out, const Json& value, std::size_t enough) {
  if (value.is(Json::Kind::null)) {
    out += "null";
  } else if (value.is(Json::Kind::string)) {
    out += cat('"', escaped(value.text), '"');
  } else if (value.is(Json::Kind::boolean) || value.is(Json::Kind::number)) {
    out += value.text;
  } else {
    out += value.is(Json::Kind::list) ? '[' : '{';
    for (const Json& child : value.children) {
      if (out.size() > enough) break;
      out += cat(&child == &value.children.front() ? "" : ", ", label(value, child));
      append_line(out, child, enough);
    }
    out += value.is(Json::Kind::list) ? ']' : '}';
  }
}

void append_pretty(std::string& out, const Json& value, std::size_t indent, std::size_t column) {
  std::string line;
  append_line(line, value, kLineWidth);
  if (value.children.empty() || column + line.size() < kLineWidth) {
    out += line;
    return;
  }
  out += line.front();
  for (const Json& child : value.children) {
    const std::string start = std::string(indent + 2, ' ') + label(value, child);
    out += cat(&child == &value.children.front() ? "\n" : ",\n", start);
    append_pretty(out, child, indent + 2, start.size());
  }
  out += cat('\n', std::string(indent, ' '), line.back());
}

}  // namespace

// Out of line, since these recurse and would be compiled again in every file.
Json::Json() = default;
Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(const Json& other) = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

Json Json::boolean(bool value) { return make(Kind::boolean, value ? "true" : "false"); }
Json Json::integer(std::uint64_t value) { return make(Kind::number, std::to_string(value)); }
Json Json::string(std::string_view value) { return make(Kind::string, value); }
Json Json::list() { return make(Kind::list); }
Json Json::object() { return make(Kind::object); }

Json Json::real(double value) {
  std::array<char, 32> digits{};
  // A parser reads -0 as the integer 0, so it would not survive a round trip.
  const double shown = value == 0 ? 0 : value;
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), shown,
                                  std::chars_format::general, 15)
                        .ptr;
  double again = 0;
  std::from_chars(digits.data(), end, again);
  if (again != shown) end = std::to_chars(digits.data(), digits.data() + digits.size(), shown).ptr;
  return make(Kind::number, {digits.data(), end});
}

const Json* Json::find(std::string_view name) const {
  if (kind != Kind::object) return nullptr;
  for (const Json& child : children) {
    if (child.key == name) return &child;
  }
  return nullptr;
}

Json* Json::find(std::string_view name) {
  return const_cast<Json*>(std::as_const(*this).find(name));
}

Json& Json::add(Json entry) { return add({}, std::move(entry)); }

Json& Json::add(std::string_view name, Json member) {
  member.key = name;
  children.push_back(std::move(member));
  return *this;
}

std::string one_line(const Json& value) {
  std::string out;
  append_line(out, value, std::string::npos);
  return out;
}

std::string pretty(const Json& value) {
  std::string out;
  append_pretty(out, value, 0, 0);
  return out + '\n';
}

}  // namespace imsreg::sim::reading
