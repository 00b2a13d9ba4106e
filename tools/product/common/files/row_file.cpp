// Rows go out in large writes that each end on a row, and an .npy header is kept up to date, so a
// file can be read while it grows.
#include "tools/product/common/files/row_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <fstream>
#include <thread>
#include <tuple>
#include <utility>

#include "vm/io/atomic_file.hpp"
#include "vm/io/streams.hpp"

namespace homs::common {
namespace {

/// Adds the next bytes of a file to a checksum. Returns false if the file ends first.
bool addToChecksum(std::istream& file, std::uint64_t count, vm::Checksum& checksum) {
  std::string buffer;
  while (count > 0) {
    buffer.resize(std::min<std::uint64_t>(count, 1 << 18));
    if (!file.read(buffer.data(), static_cast<std::streamsize>(buffer.size()))) {
      return false;
    }
    checksum.add(buffer);
    count -= buffer.size();
  }
  return true;
}

}  // namespace

RowFormat::Kind RowFile::kindOf(const std::filesystem::path& path) {
  std::string extension = path.extension().string();
  for (char& c : extension) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  if (extension == ".npy") {
    return RowFormat::Kind::Npy;
  }
  // Devices and pipes have no extension.
  if (extension != ".csv" && extension != ".txt" && extension != ".dat" && !extension.empty()) {
    throw InputError("cannot tell the format of " + path.string() +
                     ": the name after -o must end in .csv or .npy; .txt and .dat give CSV too");
  }
  return RowFormat::Kind::Csv;
}

RowFile::RowFile(std::filesystem::path path, std::span<const Column> columns, bool checksummed)
    : path_(std::move(path)),
      format_(kindOf(path_), columns),
      checksummed_(checksummed),
      headerBytes_(format_.header(0).size()),
      stream_(path_.empty() ? STDOUT_FILENO : vm::openStreamAt(path_)) {
  if (stream_ && format_.kind() == RowFormat::Kind::Npy) {
    throw InputError(path_.string() +
                     " is also a standard stream, but an .npy file needs to be written on its own");
  }
}

RowFile::~RowFile() {
  if (file_ >= 0) {
    ::close(file_);
  }
}

void RowFile::open(int flags) {
  file_ = stream_ ? *stream_ : ::open(path_.c_str(), O_WRONLY | O_CLOEXEC | flags, 0666);
  // In the place of a standard stream that was closed, the file would get the messages too.
  if (stream_ || (file_ >= 0 && file_ <= STDERR_FILENO)) {
    const int original = std::exchange(file_, ::fcntl(file_, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    if (!stream_) {
      ::close(original);
    }
  }
  if (file_ < 0) {
    fail();
  }
  // Two runs on one file would garble it. One that was just killed needs a moment to let go.
  for (int tries = 0;
       isRegular() && ::flock(file_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;) {
    if (++tries == 100) {
      throw FileError("cannot write " + path_.string() + ": another run is still writing to it");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

bool RowFile::isRegular() const {
  struct stat status {};
  return !stream_ && ::fstat(file_, &status) == 0 && S_ISREG(status.st_mode);
}

void RowFile::create() {
  open(O_CREAT);
  if (isRegular() && ::ftruncate(file_, 0) != 0) {
    fail();
  }
  nameSynced_ = !isRegular();
  writeAll(format_.header(0));
  writeRowCount();
}

void RowFile::verify(const vm::FileMark& mark, const std::optional<vm::FileMark>& end) {
  std::ifstream file(path_, std::ios::binary);
  if (!file) {
    throw FileError("cannot read " + path_.string() + ", which holds the run's rows so far: " +
                    std::generic_category().message(errno));
  }
  open(0);
  std::string header(headerBytes_, '\0');
  bool matches = file.read(header.data(), static_cast<std::streamsize>(header.size())) &&
                 format_.isHeader(header) && addToChecksum(file, mark.bytes, checksum_) &&
                 checksum_.value() == mark.checksum && mark.rows <= mark.bytes;
  if (matches && end) {
    vm::Checksum whole = checksum_;
    matches = addToChecksum(file, end->bytes - mark.bytes, whole) &&
              whole.value() == end->checksum && file.peek() == std::ifstream::traits_type::eof();
  }
  if (!matches) {
    throw InputError(path_.string() +
                     " no longer matches the checkpoint: it was changed, cut short or replaced; "
                     "restore it, or start the run again");
  }
  rows_ = mark.rows;
  bytes_ = mark.bytes;
}

void RowFile::replay(Precision precision, std::span<Number> cells,
                     const std::function<void()>& onRow) {
  std::ifstream file(path_, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(headerBytes_));
  for (std::uint64_t row = 0; row < rows_ && file; ++row) {
    format_.read(file, precision, cells);
    onRow();
  }
}

void RowFile::forgetRows() {
  rows_ = 0;
  bytes_ = 0;
  checksum_ = {};
}

void RowFile::reopen() {
  writeRowCount();
  const auto end = static_cast<off_t>(headerBytes_ + bytes_);
  if (::ftruncate(file_, end) != 0 || ::lseek(file_, end, SEEK_SET) < 0) {
    fail();
  }
}

void RowFile::add(std::span<const Number> cells) {
  constexpr std::size_t kWriteBytes = 1 << 18;
  format_.append(cells, pending_);
  ++pendingRows_;
  if (pending_.size() >= kWriteBytes) {
    flush();
  }
}

void RowFile::flush() {
  if (pending_.empty()) {
    return;
  }
  try {
    writeAll(pending_);
  } catch (const FileError&) {
    if (isRegular()) {
      std::ignore = ::ftruncate(file_, static_cast<off_t>(headerBytes_ + bytes_));
    }
    throw;
  }
  if (checksummed_) {
    checksum_.add(pending_);
  }
  bytes_ += pending_.size();
  rows_ += std::exchange(pendingRows_, 0);
  pending_.clear();
  writeRowCount();
}

vm::FileMark RowFile::sync() {
  flush();
  if (!stream_ && ::fsync(file_) != 0 && errno != EINVAL) {
    fail();
  }
  if (!std::exchange(nameSynced_, true)) {
    vm::syncName(path_);
  }
  return mark();
}

void RowFile::close() {
  flush();
  if (::close(std::exchange(file_, -1)) != 0) {
    fail();
  }
}

void RowFile::writeAll(std::string_view bytes) {
  if (const int error = vm::writeFully(file_, bytes); error != 0) {
    errno = error;
    fail();
  }
}

void RowFile::writeRowCount() {
  if (format_.kind() == RowFormat::Kind::Npy) {
    const std::string header = format_.header(rows_);
    if (::pwrite(file_, header.data(), header.size(), 0) < 0) {
      fail();
    }
  }
}

void RowFile::fail() const {
  const int error = errno;
  const std::string message = "cannot write " +
                              (path_.empty() ? "to standard output" : path_.string()) + ": " +
                              std::generic_category().message(error);
  if (error == EPIPE) {
    throw ReaderGone(message);
  }
  throw FileError(message);
}

}  // namespace homs::common
