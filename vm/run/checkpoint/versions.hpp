// The bytes between a checkpoint's first line and its checksum, in each version.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "vm/run/checkpoint/saved_job.hpp"

namespace homs::vm {

SavedJob readCheckpointOfVersion1(std::string_view fields);

SavedJob readCheckpointOfVersion2(std::string_view fields);
void appendJobOfVersion2(const RunPlan& plan, const Progress& progress, std::string& bytes);
void appendOutputsOfVersion2(const SavedOutputs& outputs, std::string& bytes);

inline void requireWellFormed(bool holds) {
  if (!holds) {
    throw InputError("a field is malformed");
  }
}

/// A word has its least significant byte first.
inline constexpr std::size_t kWordBytes = 8;

inline void appendWord(std::uint64_t value, std::string& bytes) {
  for (std::size_t k = 0; k < kWordBytes; ++k) {
    bytes += static_cast<char>(value >> (8 * k));
  }
}

inline std::uint64_t wordAt(std::string_view bytes) {
  std::uint64_t value = 0;
  for (std::size_t k = 0; k < kWordBytes; ++k) {
    value |= std::uint64_t{static_cast<unsigned char>(bytes[k])} << (8 * k);
  }
  return value;
}

/// A checkpoint holds only the rows of a table that its block of members uses, from `firstRow` on.
inline void serveSavedCells(MemberTable& table, std::uint64_t firstRow, Cells saved) {
  table.cell = [firstRow, cells = std::make_shared<const Cells>(std::move(saved)),
                width = table.names.size()](std::uint64_t row, std::size_t column) {
    if (row - firstRow >= cells->size() / width) {
      throw InputError("the checkpoint is damaged: it lacks a row of the table of members");
    }
    return (*cells)[(row - firstRow) * width + column];
  };
}

}  // namespace homs::vm
