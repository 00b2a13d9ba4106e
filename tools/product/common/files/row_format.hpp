// The bytes of a table of rows, as CSV or as NumPy's .npy.
#pragma once

#include <cstdint>
#include <istream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "homs/rows.hpp"

namespace homs::common {

std::string_view statusName(MemberStatus status);

class RowFormat {
 public:
  enum class Kind : std::uint8_t { Csv, Npy };

  RowFormat(Kind kind, std::span<const Column> columns);

  Kind kind() const { return kind_; }
  /// What precedes the rows. Its length does not depend on their number.
  std::string header(std::uint64_t rows) const;
  /// The text is this table's header for some number of rows.
  bool isHeader(std::string_view text) const;
  /// Cells beyond the columns are left out.
  void append(std::span<const Number> cells, std::string& bytes) const;
  /// Reads back a row that `append` wrote, into one cell for each column.
  void read(std::istream& bytes, Precision precision, std::span<Number> cells) const;

 private:
  Kind kind_;
  std::vector<Column::Role> roles_;
  std::string names_;
};

}  // namespace homs::common
