// Reads the rows of a text table, packing its cells into the front of the file's own buffer.
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "compiler/tables/cell_text.hpp"
#include "compiler/tables/cells.hpp"
#include "compiler/tables/layout.hpp"
#include "compiler/tables/records.hpp"
#include "compiler/text/decode.hpp"
#include "compiler/text/unicode.hpp"
#include "homs/error.hpp"

namespace homs::compiler::tables {
namespace {

/// Refuses a table in which a comma may mean something other than a decimal mark.
class DecimalMarks {
 public:
  void note(std::string_view cell, std::size_t line) {
    if (cell.find(',') != std::string_view::npos && decimalText(cell)) {
      comma_.note(cell, line);
      commaIsDecimal_ = commaIsDecimal_ || !couldBeThousands(cell);
    } else if (point_.line == 0 && cell.find('.') != std::string_view::npos && decimalText(cell)) {
      point_.note(cell, line);
    }
  }

  void check(const std::string& origin, char separator) const {
    if (comma_.line != 0 && point_.line != 0) {
      throw InputError(
          fmt::format("{}: line {} has {} and line {} has {}; use one decimal mark throughout, and "
                      "no thousands "
                      "separators",
                      origin, comma_.line, comma_.cell, point_.line, point_.cell));
    }
    // Spreadsheets separate with semicolons just where the comma is the decimal mark.
    if (comma_.line != 0 && !commaIsDecimal_ && separator != ';') {
      throw InputError(fmt::format(
          "{}: line {}: the comma in {} could be a decimal mark or a thousands separator; write a "
          "decimal point, or no comma",
          origin, comma_.line, comma_.cell));
    }
  }

 private:
  struct FirstUse {
    std::size_t line = 0;
    std::string cell;

    void note(std::string_view content, std::size_t number) {
      if (line == 0) {
        *this = {number, text::quote(content)};
      }
    }
  };

  FirstUse comma_;
  FirstUse point_;
  bool commaIsDecimal_ = false;
};

class TextCells final : public Cells {
 public:
  TextCells(std::string content, const std::string& name) : buffer_(std::move(content)) {
    origin = name;
    const Layout layout = findLayout(buffer_, origin);
    keepColumns(layout.header, readRows(layout));
    shape = {rows_, columns_.size()};
    size = rows_ * columns_.size();
    if (size == 0) {
      throw InputError(origin + " has no rows of numbers");
    }
  }

  std::string number(std::size_t position) const override {
    const std::size_t stored =
        position / columns_.size() * width_ + columns_[position % columns_.size()];
    const char* start = buffer_.c_str() + starts_[stored / kStride];
    for (std::size_t skipped = 0; skipped < stored % kStride; ++skipped) {
      start += std::strlen(start) + 1;
    }
    if (auto decimal = decimalText(start)) {
      return std::move(*decimal);
    }
    throw InputError(place(position) + ": the cell " + whyNotNumber(start));
  }

  std::string place(std::size_t position) const override {
    const std::size_t row = position / columns_.size();
    const std::size_t column = position % columns_.size();
    const LineJump& jump = std::ranges::upper_bound(jumps_, row, {}, &LineJump::row)[-1];
    return fmt::format("{}: line {}, column {}", origin, jump.line + (row - jump.row),
                       header.empty() || header[column].empty()
                           ? std::to_string(columns_[column] + 1)
                           : text::quote(header[column]));
  }

 private:
  /// Only every so many cells have their start noted.
  static constexpr std::size_t kStride = 8;

  /// A row that is not on the line after the row before it.
  struct LineJump {
    std::size_t row = 0;
    std::size_t line = 0;
  };

  /// Returns whether each column has any content.
  std::vector<bool> readRows(const Layout& layout) {
    RecordReader reader(buffer_, layout.separator, layout.firstRowOffset, layout.firstRowLine);
    DecimalMarks marks;
    std::vector<bool> filled;
    width_ = layout.header.size();
    for (Record record; reader.next(record);) {
      const bool blank = record.cells.empty() || (width_ > 1 && record.cells.size() == 1 &&
                                                  record.cells.front() == kLoneEmptyCell);
      // The header comes again where the outputs of several shards were joined.
      if (blank || (!layout.header.empty() && std::ranges::equal(record.cells, layout.header))) {
        continue;
      }
      width_ = width_ == 0 ? record.width() : width_;
      checkWidth(record, layout);
      if (jumps_.empty() || jumps_.back().line + (rows_ - jumps_.back().row) != record.line) {
        jumps_.push_back({rows_, record.line});
      }
      filled.resize(width_);
      for (std::size_t column = 0; column < width_; ++column) {
        const std::string_view cell = record.cells[column];
        if (!cell.empty()) {
          filled[column] = true;
          marks.note(cell, record.line);
        }
        store(rows_ * width_ + column, cell);
      }
      ++rows_;
    }
    marks.check(origin, layout.separator);
    return filled;
  }

  void checkWidth(const Record& record, const Layout& layout) const {
    if (record.cells.size() >= width_ && record.width() <= width_) {
      return;
    }
    const bool longer = record.width() > width_;
    const std::size_t count = longer ? record.width() : record.cells.size();
    throw InputError(fmt::format(
        "{}: line {} has {} cell{}, but {} line {} has {}; {}", origin, record.line, count,
        count == 1 ? "" : "s", layout.header.empty() ? "the first row on" : "the header on",
        layout.header.empty() ? layout.firstRowLine : layout.headerLine, width_,
        longer && layout.separator == ','
            ? "between commas, a number needs a decimal point and no thousands separators"
            : "complete the row, or start a remark with '#'"));
  }

  // A cell and its zero byte are never longer than the cell and separator that they came from.
  void store(std::size_t index, std::string_view cell) {
    if (index % kStride == 0) {
      starts_.push_back(packed_);
    }
    std::memmove(buffer_.data() + packed_, cell.data(), cell.size());
    packed_ += cell.size();
    buffer_[packed_++] = '\0';
  }

  /// Leaves out the margins of a spreadsheet, and the index that pandas and R put first.
  void keepColumns(const std::vector<std::string>& names, const std::vector<bool>& filled) {
    for (std::size_t column = 0; column < filled.size(); ++column) {
      const bool named = !names.empty() && !names[column].empty();
      const bool index = column == 0 && names.size() > 1 && (!named || names[0] == "Unnamed: 0");
      const bool margin = !named && !filled[column] && (!names.empty() || columns_.empty());
      if (index || margin) {
        continue;
      }
      columns_.push_back(column);
      if (!names.empty()) {
        header.push_back(text::plainText(names[column]));
      }
    }
  }

  std::string buffer_;
  std::size_t packed_ = 0;
  std::vector<std::size_t> starts_;
  std::size_t rows_ = 0;
  std::size_t width_ = 0;
  std::vector<std::size_t> columns_;
  std::vector<LineJump> jumps_;
};

}  // namespace

std::shared_ptr<const Cells> readText(std::string bytes, const std::string& origin) {
  return std::make_shared<TextCells>(text::decode(std::move(bytes), origin), origin);
}

}  // namespace homs::compiler::tables
