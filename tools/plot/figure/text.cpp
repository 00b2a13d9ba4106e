#include "tools/plot/figure/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace homs::plot {
namespace {

bool continuesCharacter(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80;
}

/// The length of the printable UTF-8 character that starts the text, or 0.
std::size_t printableLength(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) {
    return (lead >= ' ' && lead != 0x7F) || lead == '\n' ? 1 : 0;
  }
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC0 || lead > 0xF4 || text.size() < length ||
      !std::all_of(text.begin() + 1, text.begin() + length, continuesCharacter)) {
    return 0;
  }
  std::uint32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  constexpr std::array<std::uint32_t, 5> kLowest = {0, 0, 0xA0, 0x800, 0x10000};
  const bool reserved = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF;
  return code >= kLowest[length] && code <= 0x10FFFF && !reserved ? length : 0;
}

std::vector<std::string_view> printableCharacters(std::string_view text) {
  std::vector<std::string_view> characters;
  while (!text.empty()) {
    const std::size_t length = printableLength(text);
    characters.push_back(length == 0 ? "?" : text.substr(0, length));
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return characters;
}

}  // namespace

std::string gnuplotLiteral(std::string_view text) {
  // Gnuplot expands backticks and macros before it reads escapes, so an escape is always inert.
  // Every byte gets one, since an escape would swallow a plain digit after it.
  std::string literal = "\"";
  for (const std::string_view character : printableCharacters(text)) {
    for (const char byte : character) {
      literal += fmt::format("\\{:03o}", static_cast<unsigned char>(byte));
    }
  }
  return literal + '"';
}

std::size_t textWidth(std::string_view text) {
  return printableCharacters(text).size();
}

std::string wrapped(std::string_view text, std::size_t width, std::size_t lines) {
  const std::vector<std::string_view> characters = printableCharacters(text);
  std::string result;
  std::size_t next = 0;
  for (std::size_t line = 1; line <= lines && next < characters.size(); ++line) {
    std::size_t end = std::min(next + width, characters.size());
    const bool more = end < characters.size();
    if (more && line < lines) {
      std::size_t space = end;
      while (space > next && characters[space] != " ") {
        --space;
      }
      end = space > next ? space + 1 : end;
    }
    for (; next < end; ++next) {
      result += characters[next] == "\n" ? " " : characters[next];
    }
    result += !more ? "" : line < lines ? "\n" : "…";
  }
  return result;
}

}  // namespace homs::plot
