#include "input/sheet.hpp"

#include <algorithm>

#include "input/text/number.hpp"

namespace linepack::input {
namespace {

using Decimal = CsvOptions::Decimal;
using DateOrder = CsvOptions::DateOrder;

/// Parts "length [km]" or "Length (km)". Round brackets hold a unit only if it is a known one.
Sheet::Column parse_heading(std::string_view cell) {
  size_t open = std::string_view::npos;
  if (cell.ends_with(']')) open = cell.rfind('[');
  if (cell.ends_with(')')) {
    open = cell.rfind('(', cell.ends_with("))") ? cell.rfind('(') - 1 : std::string_view::npos);
  }
  if (open != std::string_view::npos) {
    const std::string_view unit = trim(cell.substr(open + 1, cell.size() - open - 2));
    if (cell.back() == ']' || (is_unit(unit) && !is_unit(unit, Dimension::none))) {
      return {std::string(id_from_cell(trim(cell.substr(0, open)))), std::string(unit)};
    }
  }
  return {std::string(id_from_cell(cell)), ""};
}

std::string unit_of_cell(std::string_view cell) {
  const Sheet::Column column = parse_heading(cell);
  return column.name.empty() ? column.unit : column.name;
}

/// Whether this is the row of units that some tables have below their header.
bool holds_units(const CsvRows& row) {
  // Short ids can look like units, so one alone proves little, unless the row has no id or time.
  int units = row[0].empty() ? 2 : 0;
  for (const auto cell : row.cells()) {
    if (cell.empty() || cell == "-" || cell == "[-]") continue;
    if (all_digits(cell) || !is_unit(unit_of_cell(cell))) return false;
    units += cell.ends_with(']') || cell.ends_with(')') || cell.find('/') < cell.size() ? 2 : 1;
  }
  return units >= 2;
}

bool is_time(std::string_view cell) {
  const auto [number, unit] = split_unit(cell);
  const Readings readings = read_number(number);
  return ((readings.with_point || readings.with_comma) && (unit.empty() || is_unit(unit))) ||
         read_date(cell).any() || read_clock(cell);
}

/// The name without what round brackets add: "length (furlong)" is still the length.
std::string key_of(std::string_view name) { return fold(name.substr(0, name.find('('))); }

bool heads_series(const CsvRows& row) {
  if (row.width() < 2 || is_time(row[0])) return false;
  CsvRows below = row.rest();
  if (!below.next() || (holds_units(below) && !below.next())) return false;
  for (size_t i = 1; i < row.width(); ++i) {
    if (names_time(parse_heading(row[i]).name) && is_time(below[i])) return true;
  }
  return is_time(below[0]);
}

CsvRows find_header(const Text& text, const Names& required) {
  auto header = find_row(text, [&](const CsvRows& row) {
    if (required.empty()) return heads_series(row);
    return std::all_of(required.begin(), required.end(), [&](auto name) {
      return std::any_of(row.cells().begin(), row.cells().end(),
                         [&](auto cell) { return key_of(parse_heading(cell).name) == name; });
    });
  });
  if (header) return std::move(*header);
  if (trim(text.content).empty()) throw Unreadable(text.place, "the file is empty");
  throw Unreadable(text.line(1),
                   required.empty()
                       ? "found no header, such as \"time [h],north [kg/s]\", above rows that "
                         "start with a time or a date"
                       : "found no header with the columns " + join(required, ", "));
}

/// Reads the header, and moves past a row of units below it.
std::vector<Sheet::Column> read_columns(CsvRows& rows) {
  std::vector<Sheet::Column> columns;
  columns.reserve(rows.width());
  for (size_t i = 0; i < rows.width(); ++i) columns.push_back(parse_heading(rows[i]));
  if (CsvRows below = rows.rest(); below.next() && holds_units(below)) {
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::string unit = unit_of_cell(below[i]);
      if (unit.empty() || unit == "-") continue;
      if (!columns[i].unit.empty() && fold(columns[i].unit) != fold(unit)) {
        throw Unreadable(below.place(), fmt::format("the unit {} contradicts the heading {}",
                                                    quote(unit), quote(rows[i])));
      }
      columns[i].unit = unit;
    }
    rows.next();
  }
  return columns;
}

}  // namespace

bool names_time(std::string_view heading) {
  const std::string key = key_of(heading);
  return key == "time" || key == "date" || key == "datetime" || key == "timestamp";
}

void NumberReader::weigh_evidence() {
  weighed_ = true;
  bool point = false;
  bool comma = false;
  while (rows_.next()) {
    for (const size_t column : columns_) {
      const Readings readings = read_number(split_unit(rows_[column]).number);
      point = point || (readings.with_point && !readings.with_comma);
      comma = comma || (readings.with_comma && !readings.with_point);
    }
    // A table that commas divide hardly ever has decimal commas too: spare it the whole search.
    if (point && (comma || rows_.delimiter() == ',')) break;
  }
  if (point != comma) decimal_ = point ? Decimal::point : Decimal::comma;
}

double NumberReader::operator()(std::string_view text) {
  // Only a mark with exactly three digits after it can part thousands.
  if (const auto plain = plain_number(text); plain && (text.size() < 5 || text.end()[-4] != '.')) {
    return *plain;
  }
  const Readings readings = read_number(text);
  if (!readings.with_point || !readings.with_comma || !readings.ambiguous()) {
    return parse_number(text);
  }
  if (!decimal_ && !weighed_) weigh_evidence();
  if (decimal_) return *decimal_ == Decimal::point ? *readings.with_point : *readings.with_comma;
  if (rows_.delimiter() == ',' && text.find(',') == std::string_view::npos) {
    return *readings.with_point;
  }
  refuse(R"({} is ambiguous: set csv.decimal = "." if it is {}, or "," if it is {})", quote(text),
         *readings.with_point, *readings.with_comma);
}

Sheet::Sheet(const Text& text, const Names& required, const CsvOptions& options,
             Diagnostics& diagnostics)
    : diagnostics_(&diagnostics),
      fixed_names_(!required.empty()),
      rows_(find_header(text, required)),
      header_(rows_.place()),
      columns_(read_columns(rows_)),
      width_(rows_.cells().size()),
      data_(rows_.rest()),
      numbers_(rows_, options),
      date_order_(options.date_order) {
  if (header_.line > 1) diagnostics.ignore(header_, "the lines above the header");
  rows_ = rows_.rest();
}

std::optional<size_t> Sheet::find(std::string_view name) const {
  std::optional<size_t> found;
  const std::string key = fold(name);
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (key_of(columns_[i].name) != key) continue;
    if (found) throw Unreadable(header_, fmt::format("two columns are called {}", quote(name)));
    found = i;
  }
  return found;
}

Unit Sheet::unit(size_t column, Dimension dimension) const {
  const auto& [name, unit] = columns_[column];
  try {
    // Brackets after a fixed name can only be meant as a unit; in an id they may be anything.
    const size_t open = fixed_names_ ? name.find('(') : std::string::npos;
    if (!unit.empty() || open == std::string::npos || !name.ends_with(')')) {
      return find_unit(unit, dimension);
    }
    return find_unit(std::string_view(name).substr(open + 1, name.size() - open - 2), dimension);
  } catch (const Refusal& refusal) {
    throw Unreadable(header_, fmt::format("column {}: {}", quote(name), refusal.what()));
  }
}

void Sheet::ignore_others(const Names& known) const {
  for (const auto& [name, unit] : columns_) {
    const std::string key = key_of(name);
    const auto is = [&](auto other) { return fold(other) == key; };
    if (key.empty() || std::any_of(known.begin(), known.end(), is)) continue;
    diagnostics_->ignore(header_, "column " + quote(name));
    std::string_view meant = key.size() > 3 ? nearest(name, known) : "";
    for (const auto other : known) {
      if (meant.empty() && other.size() > 4 && key.starts_with(fold(other))) meant = other;
    }
    if (!meant.empty() && !find(meant)) {
      diagnostics_->warn(meant, header_, "column " + quote(name),
                         fmt::format("is ignored; did you mean \"{} [unit]\"?", meant));
    }
  }
}

bool Sheet::next() {
  while (rows_.next()) {
    if (rows_.width() > width_) {
      diagnostics_->fault(
          place(), "",
          fmt::format("{} cells under a header of {}; quote a cell that holds {}", rows_.width(),
                      width_, quote({std::string(1, rows_.delimiter())})));
    } else if (rows_.unterminated() && rows_.cells().size() < columns_.size() &&
               rows_.cells().size() < shortest_) {
      diagnostics_->fault(place(), "",
                          "the file ends within this row; if it is not cut short, end the line");
    } else {
      shortest_ = std::min(shortest_, rows_.cells().size());
      return true;
    }
  }
  if (rows_.comments() > 0) diagnostics_->ignore(header_, "rows that start with #");
  return false;
}

Quantity Sheet::quantity(std::string_view cell, Dimension dimension, const Unit& unit) {
  const auto [number, own_unit] = split_unit(cell);
  return {numbers_(number), own_unit.empty() ? unit : find_unit(own_unit, dimension)};
}

std::optional<Date> Sheet::date(size_t column) {
  const DateReadings readings = read_date(rows_[column]);
  if (!readings.any()) return std::nullopt;
  if (!date_order_ && !order_weighed_) {
    order_weighed_ = true;
    for (CsvRows rows = data_.rest(); !date_order_ && rows.next();) {
      const DateReadings other = read_date(rows[column]);
      if (other.day_first && !other.month_first) date_order_ = DateOrder::day_first;
      if (other.month_first && !other.day_first) date_order_ = DateOrder::month_first;
    }
  }
  if (!date_order_ && readings.ambiguous()) {
    throw Unreadable(place(), fmt::format("{} is ambiguous: set csv.date_order = \"dmy\" if the "
                                          "day comes first, or \"mdy\" if the month does",
                                          quote(rows_[column])));
  }
  const bool month_first = date_order_ == DateOrder::month_first;
  const auto date = month_first ? readings.month_first : readings.day_first;
  if (!date) {
    refuse("{} does not have the {} first, unlike the other dates or csv.date_order",
           quote(rows_[column]), month_first ? "month" : "day");
  }
  return date;
}

}  // namespace linepack::input
