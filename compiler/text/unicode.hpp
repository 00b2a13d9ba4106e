// Classes of characters, and the plain characters that typeset ones stand for.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "homs/detail/utf8.hpp"

namespace homs::compiler::text {

using detail::firstCharacter;
using detail::isContinuationByte;

inline constexpr char32_t kReplacementCharacter = 0xFFFD;

void appendCharacter(std::string& text, char32_t code);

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
