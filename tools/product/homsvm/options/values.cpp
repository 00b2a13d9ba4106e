// Expressions go through the compiler's own parser, so they read as they do in a model.
#include "tools/product/homsvm/options/values.hpp"

#include <charconv>

#include <fmt/format.h>

#include "homs/compiler.hpp"
#include "homs/error.hpp"

namespace homs::cli {

Number parseNumber(std::string_view text, const std::string& option, Precision precision) {
  if (common::trimmed(text).empty()) {
    throw InputError(option + " lacks a number");
  }
  Number value = Number::evaluate(compileFormula(text, option), precision);
  if (!value.isFinite()) {
    throw InputError(fmt::format("{}: {} is not a finite real number", option, text));
  }
  return value;
}

std::uint64_t parseCount(std::string_view text, const std::string& option, std::uint64_t least) {
  constexpr int kDigits = 40;
  const Number value = parseNumber(text, option, Precision::decimalDigits(kDigits));
  if (value < static_cast<double>(least) || value != floor(value)) {
    throw InputError(
        fmt::format("{} must be a whole number of at least {}, not {}", option, least, text));
  }
  if (value >= 0x1p64) {
    throw InputError(fmt::format("{}: {} exceeds the limit of 2^64 - 1", option, text));
  }
  const std::string digits = value.toString(kDigits);
  std::uint64_t count = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), count);
  return count;
}

std::optional<Number> readNumber(const Arguments& arguments, const std::string& option,
                                 Precision precision) {
  const std::optional<std::string> text = arguments.text(option);
  return text ? std::optional(parseNumber(*text, option, precision)) : std::nullopt;
}

std::optional<std::uint64_t> readCount(const Arguments& arguments, const std::string& option,
                                       std::uint64_t least) {
  const std::optional<std::string> text = arguments.text(option);
  return text ? std::optional(parseCount(*text, option, least)) : std::nullopt;
}

std::vector<std::string> splitList(std::string_view text, char separator) {
  std::vector<std::string> parts;
  std::size_t start = 0;
  int depth = 0;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quote != 0) {
      quote = c == quote ? '\0' : quote;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == '(' || c == '[') {
      ++depth;
    } else if (c == ')' || c == ']') {
      --depth;
    } else if (c == separator && depth == 0) {
      parts.emplace_back(common::trimmed(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  parts.emplace_back(common::trimmed(text.substr(start)));
  return parts;
}

std::vector<std::string> readList(const Arguments& arguments, const std::string& option) {
  std::vector<std::string> items;
  for (const std::string& list : arguments.all(option)) {
    for (std::string& item : splitList(list)) {
      items.push_back(std::move(item));
    }
  }
  return items;
}

}  // namespace homs::cli
