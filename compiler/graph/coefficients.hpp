// Exact rationals behind small handles. Equal values have equal handles, so the graph can compare
// and hash them as integers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "homs/error.hpp"

namespace homs::compiler {

enum class Coefficient : std::uint32_t { Zero, One, MinusOne };

/// An operation has no value or passes a limit. Whoever knows the place in the model adds it.
class ValueFault : public InputError {
 public:
  using InputError::InputError;
};

class Coefficients {
 public:
  Coefficients();
  ~Coefficients();

  Coefficient integer(std::int64_t value);
  Coefficient fraction(std::int64_t numerator, std::int64_t denominator);
  /// Reads text such as `-1.5e-3`.
  Coefficient decimal(std::string_view text);

  Coefficient negate(Coefficient a);
  Coefficient magnitude(Coefficient a) { return sign(a) < 0 ? negate(a) : a; }
  Coefficient add(Coefficient a, Coefficient b);
  Coefficient subtract(Coefficient a, Coefficient b) { return add(a, negate(b)); }
  Coefficient multiply(Coefficient a, Coefficient b);
  Coefficient divide(Coefficient a, Coefficient b);
  Coefficient floor(Coefficient a);
  /// The power, if it is rational.
  std::optional<Coefficient> power(Coefficient base, Coefficient exponent);

  int sign(Coefficient a) const;
  int compare(Coefficient a, Coefficient b) const;
  bool isInteger(Coefficient a) const;
  /// The value, if it is an integer that fits.
  std::optional<std::int64_t> toInteger(Coefficient a) const;
  double toDouble(Coefficient a) const;
  /// The bits of the numerator and the denominator together.
  std::size_t bits(Coefficient a) const;
  /// `numerator` or `numerator/denominator`.
  std::string text(Coefficient a) const;

  /// Throws a ValueFault if the numerator or the denominator passes the limit on digits.
  void checkDigits(Coefficient a) const;

 private:
  struct Pool;
  std::unique_ptr<Pool> pool_;
};

}  // namespace homs::compiler
