#include "input/formats/series.hpp"

#include "input/text/number.hpp"

namespace linepack::input {

Series::Series(Text text, const std::string& variable, const CsvOptions& options, Draft& draft)
    : draft_(&draft),
      text_(std::move(text)),
      sheet_(text_, {}, options, draft.diagnostics),
      used_(sheet_.columns().size()) {
  const auto& columns = sheet_.columns();
  for (size_t i = 0; i < columns.size(); ++i) {
    sheet_.consult(i);
    if (i == 0 || columns[i].name.empty()) continue;
    const auto enter = [i](auto& index, const std::string& name) {
      if (const auto [at, fresh] = index.emplace(name, i); !fresh) at->second = twice;
    };
    enter(by_name_, columns[i].name);
    enter(by_folded_name_, fold(columns[i].name));
  }
  knots_.variable = variable;
  const Dimension dimension = variable == "t" ? Dimension::time : Dimension::length;
  // The heading of dates may hold anything in its brackets, such as [dd.mm.yyyy].
  std::optional<Unit> unit;
  if (is_unit(columns[0].unit, dimension)) unit = sheet_.unit(0, dimension);
  const std::string item = "column " + quote(columns[0].name);
  while (sheet_.next()) {
    try {
      append(knots_, read_knot(unit), 0);
    } catch (const Refusal& refusal) {
      draft.diagnostics.fault(sheet_.place(), item, refusal.what());
      continue;
    }
    places_.push_back(sheet_.place());
    for (const auto cell : sheet_.cells()) cells_.push_back(keep(cell));
    row_ends_.push_back(cells_.size());
  }
}

std::string_view Series::keep(std::string_view cell) {
  const std::string& text = text_.content;
  const std::less<> before;
  const bool lasts = !before(cell.data(), text.data()) && before(cell.data(), &text.back() + 1);
  if (cell.empty()) return {};
  return lasts ? cell : std::string_view(unescaped_.emplace_back(cell));
}

/// The row's time, if it is written as a date or as on a clock.
std::optional<double> Series::read_moment() {
  const std::string_view cell = sheet_[0];
  const auto& start = draft_->conventions.start_date;
  if (auto date = start || !all_digits(cell) ? sheet_.date(0) : std::nullopt) {
    const auto& [name, unit] = sheet_.columns()[0];
    const bool in_utc =
        lower(unit) == "utc" || fold(name).ends_with("utc") || fold(name).ends_with("(utc)");
    if (in_utc && !date->offset) date->offset = 0;
    try {
      return seconds_since(start, *date);
    } catch (const Refusal& refusal) {
      throw Unreadable(sheet_.place(), refusal.what());
    }
  }
  const auto clock = read_clock(cell);
  if (clock && start && std::fmod(start->seconds, 86400) != 0) {
    refuse("{} could be a time of day or a time since time.start; add the date", quote(cell));
  }
  if (!clock && cell.find_first_of("/:") != std::string_view::npos) {
    refuse("{} is no date or time; write it like 2026-03-04 06:00", quote(cell));
  }
  return clock;
}

double Series::read_knot(const std::optional<Unit>& unit) {
  const std::string_view cell = sheet_[0];
  const bool in_time = knots_.variable == "t";
  if (cell.empty()) refuse("the cell is empty");
  if (in_time && !(unit && plain_number(cell))) {
    if (const auto moment = read_moment()) return *moment;
  }
  const Dimension dimension = in_time ? Dimension::time : Dimension::length;
  const Quantity knot = sheet_.quantity(cell, dimension, unit ? *unit : sheet_.unit(0, dimension));
  if (!unit && in_time && draft_->conventions.start_date && split_unit(cell).unit.empty()) {
    // It may well be a spreadsheet's count of days.
    throw Unreadable(sheet_.place(),
                     "time.start is a date, so the first column needs dates, or a unit as in "
                     "\"time [h]\"");
  }
  return draft_->conventions.si(knot);
}

size_t Series::column(std::string_view name) const {
  const std::string where = draft_->diagnostics.where(sheet_.header());
  size_t found = 0;
  if (const auto exact = by_name_.find(std::string(name)); exact != by_name_.end()) {
    found = exact->second;
  } else if (const auto like = by_folded_name_.find(fold(name)); like != by_folded_name_.end()) {
    found = like->second;
  }
  if (found == twice) refuse("{} has two columns {}", where, quote(name));
  if (found > 0) return found;
  Names names;
  for (size_t i = 1; i < sheet_.columns().size(); ++i) names.push_back(sheet_.columns()[i].name);
  refuse("{} has no column {}{}", where, quote(name), advice(name, names));
}

model::Curve Series::curve(size_t column, const std::function<double(std::string_view)>& read) {
  used_[column] = true;
  const std::string item = "column " + quote(sheet_.columns()[column].name);
  model::Curve curve;
  curve.variable = knots_.variable;
  curve.knots.reserve(places_.size());
  curve.values.reserve(places_.size());
  for (size_t row = 0; row < places_.size(); ++row) {
    const size_t at = row_ends_[row] + column;
    if (at >= row_ends_[row + 1] || cells_[at].empty()) {
      draft_->diagnostics.warn("gap", places_[row], item,
                               "an empty cell is bridged from its neighbours; write 0 for none");
      continue;
    }
    draft_->diagnostics.attempt(places_[row], item,
                                [&] { append(curve, knots_.knots[row], read(cells_[at])); });
  }
  return curve;
}

void Series::ignore_unused() const {
  for (size_t i = 1; i < used_.size(); ++i) {
    const std::string& name = sheet_.columns()[i].name;
    if (!used_[i] && !name.empty())
      draft_->diagnostics.ignore(text_.place, "column " + quote(name));
  }
}

}  // namespace linepack::input
