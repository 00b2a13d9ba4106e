// Reading a whole file, for both libraries.
#pragma once

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>

#include "homs/error.hpp"

namespace homs::detail {

/// Reads a file or pipe of at most `limit` bytes, a whole number of MiB. `kind` says what it is,
/// as in "a model file".
inline std::string readFile(const std::filesystem::path& path, std::size_t limit,
                            const std::string& kind) {
  const auto unreadable = [&] {
    return FileError("cannot read " + path.string() + ": " +
                     std::generic_category().message(errno));
  };
  const auto tooLarge = [&] {
    return InputError(path.string() + " exceeds the limit of " + std::to_string(limit >> 20) +
                      " MiB for " + kind);
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  if (!file) {
    throw unreadable();
  }
  std::string bytes;
  std::error_code unknownSize;
  if (const auto size = std::filesystem::file_size(path, unknownSize); !unknownSize) {
    if (size > limit) {
      throw tooLarge();
    }
    bytes.reserve(size);
  }
  std::array<char, 1 << 16> buffer;
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    if (bytes.size() + count > limit) {
      throw tooLarge();
    }
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(file.get()) != 0) {
    throw unreadable();
  }
  return bytes;
}

}  // namespace homs::detail
