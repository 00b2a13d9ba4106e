// Text in the encodings that editors and spreadsheets save.
#pragma once

#include <string>
#include <string_view>

namespace homs::test {

/// The bytes of UTF-16 or UTF-32 text.
template <class Unit>
std::string wideBytes(std::basic_string_view<Unit> text, bool bigEndian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof(Unit); ++i) {
      bytes += static_cast<char>(unit >> 8 * (bigEndian ? sizeof(Unit) - 1 - i : i));
    }
  }
  return bytes;
}

}  // namespace homs::test
