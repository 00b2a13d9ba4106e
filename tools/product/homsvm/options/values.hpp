// Numbers and lists on the command line. Errors name the option.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "homs/number.hpp"
#include "tools/product/common/syntax.hpp"
#include "tools/product/homsvm/command.hpp"

namespace homs::cli {

/// A constant expression with a finite value.
Number parseNumber(std::string_view text, const std::string& option, Precision precision);
/// A constant expression whose value is a whole number of at least `least`.
std::uint64_t parseCount(std::string_view text, const std::string& option, std::uint64_t least = 0);

std::optional<Number> readNumber(const Arguments& arguments, const std::string& option,
                                 Precision precision);
std::optional<std::uint64_t> readCount(const Arguments& arguments, const std::string& option,
                                       std::uint64_t least = 0);

/// Splits at the separators outside brackets and quotes, and trims the parts.
std::vector<std::string> splitList(std::string_view text, char separator = ',');

/// The items of all the comma-separated values of a repeatable option.
std::vector<std::string> readList(const Arguments& arguments, const std::string& option);

}  // namespace homs::cli
