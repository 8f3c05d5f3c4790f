#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "sim/scenario/parameter.h"
#include "sim/scenario/vocabulary.h"

// The types of parameter that are not numbers.
namespace imsreg::sim::reading {

ParameterPtr boolean(bool& target);

struct TextRules {
  std::string_view description = "text";
  std::size_t max_bytes = 10'000;
  std::string (*problem)(std::string_view) = nullptr;  // One of syntax.h's.
  std::string_view pattern;                            // For the schema; it may allow more.
  bool or_null = false;                                // Null stands for the empty string.
};

ParameterPtr text(std::string& target, const TextRules& rules);
// The name of a node where it is declared, and where it is referred to.
ParameterPtr node_name(std::string& target);
ParameterPtr core_node_name(std::string& target);
ParameterPtr node_reference(std::string& target);
ParameterPtr node_reference_or_null(std::string& target);

ParameterPtr hex(std::span<std::uint8_t> target);
// 48 bits, as 12 hex digits.
ParameterPtr sequence_number(std::uint64_t& target);

struct Choices {
  Names names;
  std::vector<std::pair<std::string_view, std::string_view>> aliases;  // And the name each means.
  std::string_view summary;  // Describes them, if they are too many to list.
};

Names names_of(const Words& words);

// `get` and `set` deal in positions in `choices.names`.
ParameterPtr choice(Choices choices, std::function<std::size_t()> get,
                    std::function<void(std::size_t)> set);

// The names are in the order of the enumerators; for a bool, false comes first.
template <typename Enum>
ParameterPtr choice(Enum& target, Choices choices) {
  return choice(
      std::move(choices), [&target] { return static_cast<std::size_t>(target); },
      [&target](std::size_t index) { target = static_cast<Enum>(index); });
}

// One of the names, stored as it is; or null, stored as the empty string.
ParameterPtr word_or_null(std::string& target, Choices choices);

// Only 1 is read, so it is stored nowhere.
ParameterPtr format_version();

}  // namespace imsreg::sim::reading
