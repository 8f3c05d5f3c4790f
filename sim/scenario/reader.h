#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "sim/scenario/scenario.h"

namespace imsreg::sim {

// Bad input. The text is one line: the JSON path or the line and column, the cause, and the fix.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// --set PATH=VALUE. The value is read by the declared type of what the path names.
struct Override {
  std::string path;
  std::string value;
};

struct Resolved {
  Scenario scenario;
  // With every default filled in, for the output folder's scenario.json. Reading it gives the same
  // scenario and the same text.
  std::string json;
};

// Takes a file as it is on disk, in any Unicode encoding. The files that it names are in `folder`,
// by default the current one. Throws InputError.
Resolved read_scenario(std::string_view file_bytes, const std::vector<Override>& overrides = {},
                       std::string_view folder = {});

// JSON Schema 2020-12.
std::string scenario_schema();

// The reference page, in Markdown.
std::string scenario_reference();

}  // namespace imsreg::sim
