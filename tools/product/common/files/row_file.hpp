// Streams rows to a file or to standard output, and takes up a file where a checkpoint left it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>

#include "homs/error.hpp"
#include "tools/product/common/files/row_format.hpp"
#include "vm/io/checksum.hpp"
#include "vm/run/checkpoint/saved_job.hpp"

namespace homs::common {

/// The reader of a pipe has gone, as `head` does when it has enough.
class ReaderGone : public FileError {
 public:
  using FileError::FileError;
};

class RowFile {
 public:
  /// By the extension. Throws an InputError for an unknown one.
  static RowFormat::Kind kindOf(const std::filesystem::path& path);

  /// Opens nothing yet. An empty path means standard output.
  RowFile(std::filesystem::path path, std::span<const Column> columns, bool checksummed);
  RowFile(const RowFile&) = delete;
  RowFile& operator=(const RowFile&) = delete;
  ~RowFile();

  /// Replaces the file's contents by the header.
  void create();
  /// Instead of `create`: throws an InputError unless the file starts with the rows of `mark`, and
  /// holds exactly those of `end` if that is given. Changes nothing.
  void verify(const vm::FileMark& mark, const std::optional<vm::FileMark>& end);
  /// After `verify`: reads the rows up to the mark.
  void replay(Precision precision, std::span<Number> cells, const std::function<void()>& onRow);
  /// After `verify`: moves the mark to the start.
  void forgetRows();
  /// After `verify`: drops what follows the mark, to go on from there.
  void reopen();

  void add(std::span<const Number> cells);
  /// After a failure, the file ends with a whole row.
  void flush();
  /// Flushes as far as the disk.
  vm::FileMark sync();
  vm::FileMark mark() const { return {rows_, bytes_, checksum_.value()}; }
  void close();

 private:
  void open(int flags);
  bool isRegular() const;
  void writeAll(std::string_view bytes);
  void writeRowCount();
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  RowFormat format_;
  bool checksummed_;
  std::uint64_t headerBytes_;
  /// The descriptor to write to, if the path names one that is open.
  std::optional<int> stream_;
  int file_ = -1;
  bool nameSynced_ = true;
  std::string pending_;
  std::uint64_t pendingRows_ = 0;
  std::uint64_t rows_ = 0;
  std::uint64_t bytes_ = 0;
  vm::Checksum checksum_;
};

}  // namespace homs::common
