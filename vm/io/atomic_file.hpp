// Replacing a file so that a crash leaves either the old contents or the new.
#pragma once

#include <filesystem>
#include <string_view>

namespace homs::vm {

/// Throws a FileError, and leaves the old file as it was, if the bytes cannot be written.
void replaceFile(const std::filesystem::path& path, std::string_view bytes);

}  // namespace homs::vm
