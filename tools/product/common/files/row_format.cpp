// CSV holds every digit. An .npy file holds a plain two-dimensional array of doubles.
#include "tools/product/common/files/row_format.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include <fmt/format.h>

namespace homs::common {
namespace {

constexpr std::array<std::string_view, 4> kStatusNames = {"ok", "stopped", "diverged", "forbidden"};
constexpr std::size_t kNpyHeaderBytes = 128;
/// A row of one empty cell. Readers would skip a blank line.
constexpr std::string_view kEmptyRow = "\"\"";

void appendCsvCell(Column::Role role, const Number& cell, std::string& text) {
  if (role == Column::Role::Status) {
    text += kStatusNames.at(static_cast<std::size_t>(cell.toDouble()));
  } else if (role == Column::Role::Member) {
    text += fmt::format_int(static_cast<std::uint64_t>(cell.toDouble())).c_str();
  } else if (!std::isnan(cell.toDouble())) {
    cell.appendTo(text);
  }
}

Number parseCsvCell(Column::Role role, const std::string& text, Precision precision) {
  if (role == Column::Role::Status) {
    return static_cast<double>(std::find(kStatusNames.begin(), kStatusNames.end(), text) -
                               kStatusNames.begin());
  }
  return text.empty() || text == kEmptyRow ? std::numeric_limits<double>::quiet_NaN()
                                           : Number::parse(text, precision);
}

}  // namespace

std::string_view statusName(MemberStatus status) {
  return kStatusNames.at(static_cast<std::size_t>(status));
}

RowFormat::RowFormat(Kind kind, std::span<const Column> columns) : kind_(kind) {
  for (const Column& column : columns) {
    roles_.push_back(column.role);
    if (kind == Kind::Csv) {
      names_ += column.name;
      names_ += roles_.size() == columns.size() ? '\n' : ',';
    }
  }
}

std::string RowFormat::header(std::uint64_t rows) const {
  if (kind_ == Kind::Csv) {
    return names_;
  }
  // The magic word, version 1.0, and the length of the rest in two bytes.
  std::string text("\x93NUMPY\x01\x00\x76\x00", 10);
  text += fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}, {}), }}",
                      std::endian::native == std::endian::little ? '<' : '>', rows, roles_.size());
  text.resize(kNpyHeaderBytes, ' ');
  text.back() = '\n';
  return text;
}

bool RowFormat::isHeader(std::string_view text) const {
  std::uint64_t rows = 0;
  if (const std::size_t shape = text.find('('); shape != std::string_view::npos) {
    std::from_chars(text.data() + shape + 1, text.data() + text.size(), rows);
  }
  return text == header(rows);
}

void RowFormat::append(std::span<const Number> cells, std::string& bytes) const {
  if (kind_ == Kind::Npy) {
    const std::size_t start = bytes.size();
    bytes.resize(start + roles_.size() * sizeof(double));
    char* out = bytes.data() + start;
    for (const Number& cell : cells.first(roles_.size())) {
      const auto raw = std::bit_cast<std::array<char, sizeof(double)>>(cell.toDouble());
      out = std::copy(raw.begin(), raw.end(), out);
    }
    return;
  }
  const std::size_t start = bytes.size();
  for (std::size_t i = 0; i < roles_.size(); ++i) {
    appendCsvCell(roles_[i], cells[i], bytes);
    bytes += ',';
  }
  bytes.pop_back();
  bytes.append(bytes.size() == start ? kEmptyRow : "").push_back('\n');
}

void RowFormat::read(std::istream& bytes, Precision precision, std::span<Number> cells) const {
  std::string text;
  for (std::size_t i = 0; i < roles_.size(); ++i) {
    if (kind_ == Kind::Npy) {
      std::array<char, sizeof(double)> raw{};
      bytes.read(raw.data(), raw.size());
      cells[i] = std::bit_cast<double>(raw);
    } else {
      std::getline(bytes, text, i + 1 == roles_.size() ? '\n' : ',');
      cells[i] = parseCsvCell(roles_[i], text, precision);
    }
  }
}

}  // namespace homs::common
