// UTF-8, and the plain characters that typeset ones stand for.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace homs::compiler::text {

inline constexpr char32_t kReplacementCharacter = 0xFFFD;

struct Character {
  char32_t code = 0;
  std::size_t bytes = 0;
};

/// The first character of non-empty text. Its length is 0 if the bytes are not UTF-8.
Character firstCharacter(std::string_view text);
void appendCharacter(std::string& text, char32_t code);

inline bool isContinuationByte(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0) == 0x80;
}

constexpr bool isDigit(char32_t code) {
  return code >= '0' && code <= '9';
}

/// Maps typeset minus signs, dots, spaces, quotes, and italic or full-width letters to plain ones.
char32_t plainCharacter(char32_t code);
/// The plain form of a superscript, or 0 for any other character.
char32_t loweredSuperscript(char32_t code);
bool hasSuperscript(std::string_view text);
/// Valid UTF-8 in plain characters, with ligatures spelt out and invisible characters dropped.
std::string plainText(std::string_view written);
/// For comparing names: covers the Latin, Greek and Cyrillic alphabets.
std::string lowerCase(std::string_view text);

/// Takes no room and has no meaning, like a zero-width space.
bool isInvisible(char32_t code);
/// Can start a name.
bool isLetter(char32_t code);
/// An accent or a subscript: part of a name, but not its start.
bool isMark(char32_t code);
/// The number of cells that a terminal gives the character.
int displayWidth(char32_t code);

/// The text with its control characters replaced, so that it cannot steer a terminal.
std::string printable(std::string_view text);
/// Printable text in quotes, cut short if it is long.
std::string quote(std::string_view text);

}  // namespace homs::compiler::text
