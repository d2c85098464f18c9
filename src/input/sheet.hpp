#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "input/text/csv.hpp"
#include "input/units.hpp"

namespace linepack::input {

/// The case's [csv] table: what settles a file that is ambiguous by itself.
struct CsvOptions {
  enum class Decimal { point, comma };
  enum class DateOrder { day_first, month_first };
  std::optional<Decimal> decimal;
  std::optional<DateOrder> date_order;
  std::string encoding;
};

/// Whether a column of this name holds times or dates wherever it stands.
bool names_time(std::string_view heading);

/// Reads the numbers of a table in the notation that its unambiguous cells show.
class NumberReader {
 public:
  /// `rows` stands before the first row of data.
  NumberReader(const CsvRows& rows, const CsvOptions& options)
      : rows_(rows.rest()), decimal_(options.decimal) {}

  /// Lets a column's cells count as evidence.
  void consult(size_t column) { columns_.push_back(column); }
  /// Throws Refusal.
  double operator()(std::string_view text);

 private:
  void weigh_evidence();

  CsvRows rows_;
  std::vector<size_t> columns_;
  std::optional<CsvOptions::Decimal> decimal_;
  bool weighed_ = false;
};

/// A table with a header, as a spreadsheet saves it. The text must outlive it.
class Sheet {
 public:
  struct Column {
    std::string name;
    std::string unit;
  };

  /// The header is the first row with the names required; with none, it is the row above the
  /// first that starts with a time. Throws Unreadable.
  Sheet(const Text& text, const Names& required, const CsvOptions& options,
        Diagnostics& diagnostics);

  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] Place header() const { return header_; }
  /// The column of that name in any spelling. Throws Unreadable if there are two.
  [[nodiscard]] std::optional<size_t> find(std::string_view name) const;
  /// Lets a column's numbers show which decimal mark the table has.
  void consult(size_t column) { numbers_.consult(column); }
  /// The unit in a column's heading. Throws Unreadable.
  [[nodiscard]] Unit unit(size_t column, Dimension dimension) const;
  Unit numeric(size_t column, Dimension dimension) {
    consult(column);
    return unit(column, dimension);
  }
  /// Reports the columns that have none of these names.
  void ignore_others(const Names& known) const;

  /// A walker that stands before the first row of data.
  [[nodiscard]] CsvRows data() const { return data_.rest(); }

  /// Moves to the next row. One of the wrong length is a fault, and is passed over.
  bool next();
  [[nodiscard]] std::string_view operator[](size_t column) const { return rows_[column]; }
  [[nodiscard]] Place place() const { return rows_.place(); }
  [[nodiscard]] const Names& cells() const { return rows_.cells(); }

  /// A cell's number, with its own unit or else the one given. Throws Refusal.
  Quantity quantity(size_t column, Dimension dimension, const Unit& unit) {
    return quantity(rows_[column], dimension, unit);
  }
  /// A cell's date, if it is one. Throws Refusal if day and month cannot be told apart.
  std::optional<Date> date(size_t column);
  /// For a cell of a row that has been passed.
  Quantity quantity(std::string_view cell, Dimension dimension, const Unit& unit);

 private:
  Diagnostics* diagnostics_;
  bool fixed_names_;
  CsvRows rows_;
  Place header_;
  std::vector<Column> columns_;
  size_t width_ = 0;
  size_t shortest_ = SIZE_MAX;  ///< Some programs leave out the empty cells that end a row.
  CsvRows data_;
  NumberReader numbers_;
  std::optional<CsvOptions::DateOrder> date_order_;
  bool order_weighed_ = false;
};

}  // namespace linepack::input
