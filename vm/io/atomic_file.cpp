#include "vm/io/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <string>
#include <system_error>

#include "homs/error.hpp"

namespace homs::vm {
namespace {

// Writes the bytes and closes the file. Returns the first error, or 0.
int writeAndClose(int file, std::string_view bytes, bool durably) {
  int error = 0;
  while (!bytes.empty() && error == 0) {
    if (const ssize_t count = ::write(file, bytes.data(), bytes.size()); count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno != EINTR) {
      error = errno;
    }
  }
  if (error == 0 && durably && ::fsync(file) != 0 && errno != EINVAL) {
    error = errno;
  }
  return ::close(file) != 0 && error == 0 ? errno : error;
}

// Renaming onto a symbolic link would replace the link and leave its file behind.
std::filesystem::path linkTarget(std::filesystem::path path) {
  constexpr int kMostLinks = 40;
  std::error_code notLink;
  for (int i = 0; i < kMostLinks; ++i) {
    const auto next = std::filesystem::read_symlink(path, notLink);
    if (notLink) {
      break;
    }
    path = path.parent_path() / next;
  }
  return path;
}

int replaceByRenaming(const std::filesystem::path& target, std::string_view bytes,
                      const struct stat* old) {
  static std::atomic<unsigned> serial = 0;
  std::filesystem::path temporary;
  int file = -1;
  do {
    temporary = target.parent_path() /
                (".homs-" + std::to_string(::getpid()) + "-" + std::to_string(serial++) + ".tmp");
    file = ::open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (file < 0 && errno == EEXIST);
  if (file < 0) {
    return errno;
  }
  if (old != nullptr) {
    ::fchmod(file, old->st_mode & 0777U);
  }
  int error = writeAndClose(file, bytes, true);
  if (error == 0 && ::rename(temporary.c_str(), target.c_str()) != 0) {
    error = errno;
  }
  if (error != 0) {
    ::unlink(temporary.c_str());
  }
  return error;
}

int replaceContents(const std::filesystem::path& path, std::string_view bytes) {
  struct stat old {};
  if (::stat(path.c_str(), &old) != 0) {
    return errno == ENOENT ? replaceByRenaming(linkTarget(path), bytes, nullptr) : errno;
  }
  if (S_ISREG(old.st_mode)) {
    return ::access(path.c_str(), W_OK) == 0 ? replaceByRenaming(linkTarget(path), bytes, &old)
                                             : errno;
  }
  // A device or a pipe cannot be replaced, only written to.
  const int file = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  return file < 0 ? errno : writeAndClose(file, bytes, false);
}

}  // namespace

void replaceFile(const std::filesystem::path& path, std::string_view bytes) {
  if (const int error = replaceContents(path, bytes); error != 0) {
    throw FileError("cannot write " + path.string() + ": " +
                    std::generic_category().message(error));
  }
}

}  // namespace homs::vm
