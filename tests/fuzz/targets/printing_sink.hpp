// A sink for the runs of the fuzz targets.
#pragma once

#include <stdexcept>

#include "homs/rows.hpp"

namespace homs::fuzz {

/// Turns each cell into text, as a row writer does, and drops it.
class PrintingSink final : public RowSink {
 public:
  void begin(const std::vector<Column>& columns) override { width_ = columns.size(); }
  void row(std::span<const Number> cells) override {
    if (cells.size() != width_) {
      throw std::logic_error("a row does not match its columns");
    }
    for (const Number& cell : cells) {
      cell.toString();
    }
  }
  void end() override {}

 private:
  std::size_t width_ = 0;
};

}  // namespace homs::fuzz
