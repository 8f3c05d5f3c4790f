#include "sim/scenario/csv.h"

#include <algorithm>
#include <array>

#include "models/base/text.h"
#include "sim/scenario/messages.h"

namespace imsreg::sim::reading {
namespace {

// Removes one cell from the front of `text`, but not what ends it.
std::string take_cell(std::string_view& text, char separator, std::size_t& line) {
  std::string cell;
  while (text.starts_with(' ')) text.remove_prefix(1);
  const std::size_t opened = line;
  // A doubled quote closes one quoted part and opens the next.
  for (bool first = true; text.starts_with('"'); first = false) {
    const std::size_t close = text.find('"', 1);
    if (close == std::string_view::npos) refuse(cat("line ", opened), "a quote is never closed");
    cell += cat(first ? "" : "\"", text.substr(1, close - 1));
    line += static_cast<std::size_t>(std::count(text.begin(), text.begin() + close, '\n'));
    text.remove_prefix(close + 1);
  }
  const std::size_t end = std::min(text.find_first_of(cat(separator, '\n')), text.size());
  cell += text.substr(0, end);
  text.remove_prefix(end);
  return std::string(trim(cell));
}

// A spreadsheet's error values look like comments, but stand where a measurement should.
bool starts_comment(std::string_view text) {
  constexpr std::array<std::string_view, 7> kErrors{"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",
                                                    "#NAME?", "#NUM!",   "#NULL!"};
  const auto begins_it = [text](std::string_view error) { return text.starts_with(error); };
  return text.starts_with('#') && std::none_of(kErrors.begin(), kErrors.end(), begins_it);
}

std::vector<CsvRow> split_rows(std::string_view text, char separator) {
  std::vector<CsvRow> rows;
  for (std::size_t line = 1; !text.empty(); ++line) {
    CsvRow row{line};
    if (starts_comment(text)) text.remove_prefix(std::min(text.find('\n'), text.size()));
    for (bool more = true; more;) {
      row.cells.push_back(take_cell(text, separator, line));
      more = text.starts_with(separator);
      if (!text.empty()) text.remove_prefix(1);
    }
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    if (!row.cells.empty()) rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace

// The comma comes last, since beside the other two it is a decimal mark.
Csv parse_csv(std::string_view text) {
  for (const char separator : {'\t', ';'}) {
    if (text.find(separator) == std::string_view::npos) continue;
    std::vector<CsvRow> rows = split_rows(text, separator);
    const auto split = std::count_if(rows.begin(), rows.end(),
                                     [](const CsvRow& row) { return row.cells.size() > 1; });
    if (2 * static_cast<std::size_t>(split) > rows.size()) return {separator, std::move(rows)};
  }
  return {',', split_rows(text, ',')};
}

}  // namespace imsreg::sim::reading
