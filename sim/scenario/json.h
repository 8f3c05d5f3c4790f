#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace imsreg::sim::reading {

// A JSON value as it was written. Unlike nlohmann's own tree it keeps the digits of a number, so
// that durations are exact, and repeated keys, so that they can be refused with their path.
struct Json {
  enum class Kind : std::uint8_t { null, boolean, number, string, list, object };

  static Json boolean(bool value);
  static Json integer(std::uint64_t value);
  static Json real(double value);
  static Json string(std::string_view value);
  static Json list();
  static Json object();

  Json();
  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(const Json& other);
  Json& operator=(Json&& other) noexcept;
  ~Json();

  [[nodiscard]] bool is(Kind wanted) const { return kind == wanted; }
  // An object's first member of that name.
  [[nodiscard]] const Json* find(std::string_view name) const;
  Json* find(std::string_view name);
  // Each appends, and returns this list or object.
  Json& add(Json entry);
  Json& add(std::string_view name, Json member);

  Kind kind = Kind::null;
  std::string key;   // If it is a member of an object.
  std::string text;  // A string's content; a number or boolean as written.
  std::vector<Json> children;
};

// Takes UTF-8, with comments. Throws InputError with the line and column, after `origin` if given.
Json parse_json(std::string_view text, std::string_view origin = {});

std::string one_line(const Json& value);
// Indented, but whatever fits on a line stays on one. Ends with a newline.
std::string pretty(const Json& value);

}  // namespace imsreg::sim::reading
