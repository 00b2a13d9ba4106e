// The functions in double that SLEEF lacks or covers only in part, one value at a time.
#pragma once

#include <array>
#include <cstddef>

#include "homs/bytecode/elementary.hpp"

namespace homs::vm {

inline bool isFamilyIndex(double k) {
  return k >= 0 && k <= bytecode::kMaxFamilyIndex && k == static_cast<int>(k);
}

inline constexpr std::size_t kCosRootTerms = 16;

/// Row k is the power series of derivative k of cos(sqrt(a)).
inline constexpr auto kCosRootSeries = [] {
  std::array<std::array<double, kCosRootTerms>, bytecode::kMaxFamilyIndex + 1> rows{};
  long double leading = 1;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    long double coefficient = leading;
    for (std::size_t n = 0; n < kCosRootTerms; ++n) {
      rows[k][n] = static_cast<double>(coefficient);
      coefficient /= -static_cast<long double>((2 * n + 2) * (2 * n + 2 * k + 1));
    }
    leading /= -static_cast<long double>(4 * k + 2);
  }
  return rows;
}();

/// Up to this |a| those terms reach rounding level, with little cancellation.
constexpr double cosRootSeriesLimit(std::size_t k) {
  return k == 0 ? 2.5 : static_cast<double>(8 + 2 * static_cast<int>(k));
}

/// The opcode `cosroot` for any a up to k^2, at some cost.
double cosRootAnywhere(double a, double k);

/// The opcode `boys`.
double boys(double a, double k);

/// The opcode `mod`.
double flooredRemainder(double a, double b);

/// SLEEF gives infinity for some arguments of these whose value is finite.
template <bytecode::Opcode kOpcode>
inline constexpr bool kOverflowsEarly =
    kOpcode == bytecode::Opcode::Sinh || kOpcode == bytecode::Opcode::Cosh ||
    kOpcode == bytecode::Opcode::Asinh || kOpcode == bytecode::Opcode::Acosh ||
    kOpcode == bytecode::Opcode::Log1p || kOpcode == bytecode::Opcode::Expm1;

/// The C library's version of an elementary function.
template <bytecode::Opcode kOpcode>
double fullRange(double x, double unused) = delete;

#define HOMS_FULL_RANGE(opcode, name, ...)                                         \
  template <>                                                                      \
  inline double fullRange<bytecode::Opcode::opcode>(double x, double /*unused*/) { \
    return std::name(x);                                                           \
  }
HOMS_ELEMENTARY_FUNCTIONS(HOMS_FULL_RANGE)
#undef HOMS_FULL_RANGE

}  // namespace homs::vm
