#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace imsreg::sim::reading {

struct CsvRow {
  std::size_t line = 0;
  std::vector<std::string> cells;  // Trimmed, and without empty ones at the end.
};

struct Csv {
  char separator = ',';
  std::vector<CsvRow> rows;  // Without empty rows and # comments.
};

// RFC 4180, with commas, semicolons or tabs, whichever the text uses. It has LF line ends. Throws
// InputError with the line of an unclosed quote.
Csv parse_csv(std::string_view text);

}  // namespace imsreg::sim::reading
