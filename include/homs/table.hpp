// Numbers from a CSV or whitespace table or an .npy file. Part of the compiler library.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace homs {

/// Cells stay decimal text, so that each precision can round them for itself.
class Table {
 public:
  static Table load(const std::filesystem::path& path);
  /// `origin` names the bytes in messages.
  static Table fromBytes(std::string_view bytes, const std::string& origin);

  /// The names of the columns; empty if the file has none.
  const std::vector<std::string>& header() const { return header_; }
  /// Rows and columns for text; the stored shape for .npy.
  const std::vector<std::uint64_t>& shape() const { return shape_; }
  std::size_t size() const { return ends_.size(); }

  /// The cell at a row-major position, in the form `-1.5e-3`. Throws an InputError that gives the
  /// line if the cell is empty or not a finite number, so columns that nobody reads may hold text.
  std::string_view cell(std::size_t position) const;

 private:
  std::vector<std::string> header_;
  std::vector<std::uint64_t> shape_;
  std::string cells_;
  std::vector<std::size_t> ends_;
};

}  // namespace homs
