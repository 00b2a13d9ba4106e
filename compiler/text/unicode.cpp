// The character tables behind unicode.hpp. Code points are those of the Unicode code charts.
#include "compiler/text/unicode.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <initializer_list>
#include <utility>

namespace homs::compiler::text {
namespace {

bool within(char32_t code, std::initializer_list<std::pair<char32_t, char32_t>> ranges) {
  return std::ranges::any_of(
      ranges, [code](const auto& range) { return code >= range.first && code <= range.second; });
}

bool isCombining(char32_t code) {
  return within(code, {{0x300, 0x36F}, {0x1AB0, 0x1AFF}, {0x1DC0, 0x1DFF}, {0x20D0, 0x20FF}});
}

bool isControl(char32_t code) {
  return code != '\t' &&
         within(code, {{0, 0x1F}, {0x7F, 0x9F}, {0x202A, 0x202E}, {0x2066, 0x2069}});
}

// Formulas in a PDF are often set in the mathematical alphabets: one run of letters for each font.
char32_t plainMathematicalLetter(char32_t code) {
  constexpr char32_t kLatin = 0x1D400;
  constexpr char32_t kGreek = 0x1D6A8;
  constexpr char32_t kDigits = 0x1D7CE;
  constexpr std::u32string_view kGreekRun =
      U"ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";
  if (code >= kDigits) {
    return '0' + (code - kDigits) % 10;
  }
  if (code >= kGreek) {
    return code < kGreek + 5 * kGreekRun.size() ? kGreekRun[(code - kGreek) % kGreekRun.size()]
                                                : code;
  }
  const char32_t letter = (code - kLatin) % 52;
  if (code >= kLatin + 13 * 52) {
    return code;
  }
  return letter < 26 ? 'A' + letter : 'a' + letter - 26;
}

std::string_view ligatureLetters(char32_t code) {
  constexpr std::array<std::string_view, 7> kLetters = {"ff", "fi", "fl", "ffi", "ffl", "st", "st"};
  return within(code, {{0xFB00, 0xFB06}}) ? kLetters[code - 0xFB00] : std::string_view();
}

}  // namespace

void appendCharacter(std::string& text, char32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((0xFF80U >> following) | code >> (6 * following));
  for (int i = following - 1; i >= 0; --i) {
    text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
  }
}

char32_t plainCharacter(char32_t code) {
  if (code < 0x80) {
    return code;
  }
  constexpr std::array<std::pair<char32_t, std::u32string_view>, 13> kLookalikes = {{
      {'-', U"\u2212\u2010\u2011\u2012\u2013\u2014\u2015\uFE63\u02D7"},
      {'*', U"\u00B7\u00D7\u22C5\u2219\u2217\u2022\u2A2F\u2715\u0387\u2062"},
      {'/', U"\u00F7\u2215\u2044"},
      {'^', U"\u02C6"},
      {' ', U"\u00A0\u1680\u202F\u205F\u3000"},
      {'\'', U"\u2018\u2019\u201A\u2032"},
      {'"', U"\u201C\u201D\u201E"},
      {'h', U"\u210E"},
      {U'Ω', U"\u2126"},
      {U'Δ', U"\u2206"},
      {U'Å', U"\u212B"},
      {U'≤', U"\u2A7D\u2266"},
      {U'≥', U"\u2A7E\u2267"},
  }};
  for (const auto& [plain, forms] : kLookalikes) {
    if (forms.find(code) != std::u32string_view::npos) {
      return plain;
    }
  }
  if (within(code, {{0x2000, 0x200A}})) {
    return ' ';
  }
  if (within(code, {{0xFF01, 0xFF5E}})) {
    return code - 0xFF01 + '!';
  }
  return within(code, {{0x1D400, 0x1D7FF}}) ? plainMathematicalLetter(code) : code;
}

char32_t loweredSuperscript(char32_t code) {
  constexpr std::u32string_view kRaised = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᐟ";
  constexpr std::u32string_view kLowered = U"0123456789+-()ni/";
  const std::size_t position = code < 0x80 ? std::u32string_view::npos : kRaised.find(code);
  return position == std::u32string_view::npos ? 0 : kLowered[position];
}

bool isInvisible(char32_t code) {
  return code >= 0x200B && within(code, {{0x200B, 0x200F},
                                         {0x202A, 0x202E},
                                         {0x2060, 0x2061},
                                         {0x2066, 0x2069},
                                         {0xFE00, 0xFE0F},
                                         {0xFEFF, 0xFEFF}});
}

bool isLetter(char32_t code) {
  if (code < 0x80) {
    return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') || code == '_';
  }
  // Whole scripts: Latin, Greek, Cyrillic to Georgian, letter-like symbols, kana, Han and Hangul.
  return within(code, {{0xB5, 0xB5},     {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2AF},
                       {0x386, 0x386},   {0x388, 0x3F5},   {0x400, 0x10FF},  {0x1E00, 0x1FBC},
                       {0x2102, 0x2102}, {0x210A, 0x2113}, {0x2115, 0x2115}, {0x2118, 0x211D},
                       {0x2124, 0x2124}, {0x212C, 0x2138}, {0x3041, 0x30FA}, {0x30FC, 0x30FF},
                       {0x3400, 0x9FFF}, {0xAC00, 0xD7A3}, {0xFB00, 0xFB06}, {0x20000, 0x323AF}});
}

bool isMark(char32_t code) {
  return code >= 0x300 &&
         (isCombining(code) ||
          within(code, {{0x1D62, 0x1D6A}, {0x2080, 0x2089}, {0x2090, 0x209C}, {0x2C7C, 0x2C7C}}));
}

int displayWidth(char32_t code) {
  if (!isControl(code) && (isInvisible(code) || isCombining(code))) {
    return 0;
  }
  return within(code, {{0x2E80, 0xA4CF}, {0xAC00, 0xD7A3}, {0xFF01, 0xFF60}, {0x20000, 0x323AF}})
             ? 2
             : 1;
}

std::string plainText(std::string_view written) {
  std::string plain;
  while (!written.empty()) {
    const auto [code, bytes] = firstCharacter(written);
    written.remove_prefix(bytes);
    if (code < 0x80) {
      plain += static_cast<char>(code);
    } else if (const char32_t lowered = loweredSuperscript(code)) {
      appendCharacter(plain, lowered);
    } else if (const std::string_view letters = ligatureLetters(code); !letters.empty()) {
      plain += letters;
    } else if (!isInvisible(code)) {
      appendCharacter(plain, plainCharacter(code));
    }
  }
  return plain;
}

bool hasSuperscript(std::string_view text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (loweredSuperscript(firstCharacter(text.substr(i)).code) != 0) {
      return true;
    }
  }
  return false;
}

std::string lowerCase(std::string_view text) {
  std::string lower;
  while (!text.empty()) {
    const auto [code, bytes] = firstCharacter(text);
    const bool capital =
        within(code, {{'A', 'Z'}, {0xC0, 0xD6}, {0xD8, 0xDE}, {0x391, 0x3A9}, {0x410, 0x42F}});
    // The capital of the micro sign is the Greek one.
    appendCharacter(lower, code == 0xB5 ? U'μ' : capital ? code + 0x20 : code);
    text.remove_prefix(std::max<std::size_t>(bytes, 1));
  }
  return lower;
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto [code, bytes] = firstCharacter(text);
    appendCharacter(result, bytes == 0 || isControl(code) ? kReplacementCharacter : code);
    text.remove_prefix(std::max<std::size_t>(bytes, 1));
  }
  return result;
}

std::string quote(std::string_view text) {
  std::size_t length = 60;
  if (text.size() <= length) {
    return '\'' + printable(text).append("'");
  }
  while (length > 0 && isContinuationByte(text[length])) {
    --length;
  }
  return '\'' + printable(text.substr(0, length)).append("...'");
}

}  // namespace homs::compiler::text
