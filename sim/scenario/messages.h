#pragma once

#include <string>
#include <string_view>
#include <vector>

// The parts from which an InputError's text is made.
namespace imsreg::sim::reading {

using Names = std::vector<std::string_view>;

// Throws InputError.
[[noreturn]] void refuse(std::string_view where, std::string_view cause);

// A JSON path, in the form that --set takes: ues.alice.link, faults[0].by.
class Place {
 public:
  Place() = default;
  // `folder` is where the files that the scenario names are looked for, and outlives the place.
  explicit Place(std::string path, std::string_view folder = {})
      : path_(std::move(path)), folder_(folder) {}

  [[nodiscard]] Place key(std::string_view name) const;
  // By its name if it has a valid one.
  [[nodiscard]] Place entry(std::size_t index, std::string_view name = {}) const;
  [[nodiscard]] std::string path() const { return path_.empty() ? "the scenario" : path_; }
  [[nodiscard]] std::string_view folder() const { return folder_; }

  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  std::string path_;
  std::string_view folder_;
};

// As the inside of a JSON string, with no control character left.
std::string escaped(std::string_view text);
// Escaped, and cut if it is long. Users' text goes into a message through one of these two.
std::string shortened(std::string_view text);
std::string in_quotes(std::string_view text);
// A visible ASCII character in quotes, any other as U+00a0.
std::string character_name(char32_t c);

// "a, b or c", each between two `mark`s.
std::string one_of(const Names& names, std::string_view mark = "");
// The same for a message, which shows only the first of very many.
std::string some_of(const Names& names);

// `did you mean "x"?` if a name is close to `given`; otherwise what there is to choose from.
std::string suggest(std::string_view given, const Names& names);

}  // namespace imsreg::sim::reading
