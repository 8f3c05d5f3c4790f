#include "sim/scenario/measurements.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>

#include "models/base/text.h"
#include "sim/scenario/csv.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/reader.h"

namespace imsreg::sim::reading {
namespace {

std::string load(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) refuse("cannot read it", "no such file");
  const auto size = std::filesystem::file_size(path, error);
  if (size > kMaxFileBytes) refuse("cannot read it", cat("it is over ", kMaxFileBytes, " bytes"));
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    refuse("cannot read it", "check its permissions");
  }
  return decode_file(bytes);
}

Place place_of(const CsvRow& row) { return Place(cat("line ", row.line)); }

std::size_t position_of(const CsvRow& row, std::string_view heading) {
  const auto matches = [&](const std::string& cell) {
    return iequals(without_spaces(cell), without_spaces(heading));
  };
  if (std::count_if(row.cells.begin(), row.cells.end(), matches) > 1) {
    place_of(row).refuse(cat("two columns are headed ", in_quotes(heading), "; rename one"));
  }
  return static_cast<std::size_t>(std::find_if(row.cells.begin(), row.cells.end(), matches) -
                                  row.cells.begin());
}

// Seconds must not be assumed under a heading such as "timeout (ms)".
void check_unit(const CsvRow& headings, std::size_t column, const MeasurementFile& file) {
  std::string word;
  for (const char c : lower_case(headings.cells[column]) + ' ') {
    if (is_alphanumeric(c)) {
      word += c;
      continue;
    }
    const bool other_unit = word == "ms" || word == "msec" || word == "min" || word == "mins" ||
                            word == "h" || word.starts_with("milli") ||
                            word.starts_with("minute") || word.starts_with("hour");
    if (other_unit && file.unit.empty()) {
      place_of(headings).refuse(cat("the heading has ", in_quotes(word),
                                    ", but a bare number means seconds; give \"unit\""));
    }
    word.clear();
  }
}

// The cell with a point for its decimal mark. "1,200" may mean two things, and so may "1.200" where
// semicolons show that commas are decimal marks.
std::string number_text(const CsvRow& row, std::size_t column, char separator) {
  if (column >= row.cells.size() || row.cells[column].empty()) {
    place_of(row).refuse("a value is missing; fill it in or remove the row");
  }
  std::string text = without_spaces(row.cells[column]);
  const std::size_t mark = text.find_first_of(separator == ';' ? ",." : ",");
  if (mark == std::string::npos) return text;
  const std::size_t end = std::min(text.find_first_not_of("0123456789", mark + 1), text.size());
  if (end - mark == 4 && mark <= 3 && !text.starts_with('0')) {
    place_of(row).refuse(cat(in_quotes(text), " may have a decimal mark or a thousands separator; ",
                             "write it without, or with another number of decimals"));
  }
  text[mark] = '.';
  return text;
}

struct Layout {
  std::size_t first_row = 0;
  std::size_t width = 1;
  std::size_t values = 0;
  std::optional<std::size_t> weights;
};

// Whatever stands above the headings is a title.
Layout find_layout(const Csv& csv, const MeasurementFile& file) {
  if (file.column.empty()) {
    if (!file.weights.empty()) refuse("column", "name it, since weights is given");
    const auto is_value = [](const CsvRow& row) {
      const std::string& cell = row.cells.back();
      if (cell.starts_with('#')) return true;  // A spreadsheet's error, which is then refused.
      return cell.find_first_of("0123456789") <= (cell.find_first_of("+-.") == 0 ? 1U : 0U);
    };
    const auto first = std::find_if(csv.rows.begin(), csv.rows.end(), is_value);
    if (first != csv.rows.begin()) check_unit(first[-1], first[-1].cells.size() - 1, file);
    return {static_cast<std::size_t>(first - csv.rows.begin())};
  }
  for (std::size_t i = 0; i < csv.rows.size(); ++i) {
    const CsvRow& row = csv.rows[i];
    Layout layout{i + 1, row.cells.size(), position_of(row, file.column)};
    if (layout.values == layout.width) continue;
    check_unit(row, layout.values, file);
    if (!file.weights.empty()) layout.weights = position_of(row, file.weights);
    if (layout.weights == layout.width) {
      place_of(row).refuse(cat("no column is headed ", in_quotes(file.weights), "; ",
                               suggest(file.weights, {row.cells.begin(), row.cells.end()})));
    }
    return layout;
  }
  const auto& top = csv.rows.front().cells;
  refuse(cat("no column is headed ", in_quotes(file.column)),
         suggest(file.column, {top.begin(), top.end()}));
}

void check_is_measurement(const CsvRow& row, const Layout& layout, const MeasurementFile& file) {
  if (row.cells.size() > layout.width) {
    place_of(row).refuse(file.column.empty()
                             ? "the row has several cells; name the \"column\", and write decimals "
                               "with a point"
                             : "the row has more cells than there are headings");
  }
  for (const std::string_view summary : {"total", "sum", "average", "mean", "median"}) {
    if (iequals(row.cells.front(), summary) || iequals(row.cells.front(), cat("grand ", summary))) {
      place_of(row).refuse("this row looks like a summary, not a measurement; remove it");
    }
  }
}

std::map<Duration, double> weigh(const Csv& csv, const MeasurementFile& file,
                                 const DurationRange& range) {
  std::map<Duration, double> weights;
  if (csv.rows.empty()) return weights;
  const Layout layout = find_layout(csv, file);
  Duration value{};
  double weight = 1;
  const ParameterPtr as_value = duration(value, range);
  const ParameterPtr as_weight = real(weight, 0, kMaxWeight);
  for (std::size_t i = layout.first_row; i < csv.rows.size(); ++i) {
    const CsvRow& row = csv.rows[i];
    check_is_measurement(row, layout, file);
    std::string text = number_text(row, layout.values, csv.separator);
    if (!text.empty() && is_digit(text.back())) text += file.unit.empty() ? "s" : file.unit;
    as_value->read(Json::string(text), place_of(row));
    if (layout.weights) {
      Json number = Json::string(number_text(row, *layout.weights, csv.separator));
      number.kind = Json::Kind::number;
      const bool percent = number.text.ends_with('%');
      if (percent) number.text.pop_back();
      as_weight->read(number, place_of(row));
      if (percent) weight /= 100;
    }
    weights[value] = std::min(weights[value] + weight, kMaxWeight);
  }
  return weights;
}

}  // namespace

std::vector<Distribution::Choice> read_measurements(const MeasurementFile& file,
                                                    const DurationRange& range,
                                                    const Place& place) {
  std::map<Duration, double> weights;
  try {
    weights =
        weigh(parse_csv(load(std::filesystem::path(place.folder()) / file.path)), file, range);
  } catch (const InputError& error) {
    place.refuse(cat(in_quotes(file.path), ": ", error.what()));
  }
  if (weights.empty()) place.refuse(cat(in_quotes(file.path), " holds no values"));
  if (weights.size() > kMaxEntries) {
    place.refuse(
        cat(in_quotes(file.path), " has over ", kMaxEntries, " different values; round them"));
  }
  std::vector<Distribution::Choice> choices;
  choices.reserve(weights.size());
  for (const auto& [value, weight] : weights) choices.push_back({value, weight});
  return choices;
}

}  // namespace imsreg::sim::reading
