// A real number in any of the VM's precisions. It carries values into and out of the interpreter,
// which itself works on plain scalar types.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "homs/bytecode/program.hpp"

namespace homs {

class Precision {
 public:
  enum class Kind : std::uint8_t { Double, DoubleDouble, Multiple };

  /// Double precision.
  constexpr Precision() = default;
  static constexpr Precision doubleDouble() { return {Kind::DoubleDouble, 32}; }
  /// Multiprecision with at least this many decimal digits.
  static Precision decimalDigits(int digits);

  Kind kind() const { return kind_; }
  /// The number of digits printed; a double takes as few as read back exactly.
  int digits() const { return digits_; }
  /// The width of the significand: 53, 106, or enough for the digits with some to spare.
  int bits() const;

  friend bool operator==(const Precision&, const Precision&) = default;

 private:
  constexpr Precision(Kind kind, int digits) : kind_(kind), digits_(digits) {}

  Kind kind_ = Kind::Double;
  int digits_ = 17;
};

/// An operation on two precisions gives the wider one. No setting is global, so numbers of
/// different precisions can be used at once and on any thread.
class Number {
 public:
  Number() = default;
  Number(double value) : high_(value) {}
  Number(double value, Precision precision);
  static Number fromInteger(std::int64_t value, Precision precision);
  /// Reads a decimal such as `-1.5e-3`, a fraction of integers, or `pi`, correctly rounded.
  static Number parse(std::string_view text, Precision precision);
  /// Evaluates with guard digits and rounds once.
  static Number evaluate(const bytecode::Formula& formula, Precision precision);
  /// The effect of one instruction.
  static Number apply(bytecode::Opcode opcode, std::span<const Number> operands);
  /// The gap between 1 and the next number.
  static Number epsilon(Precision precision);

  Precision precision() const { return precision_; }
  Number to(Precision precision) const;
  double toDouble() const { return high_; }
  bool isFinite() const;

  /// Decimal text with the precision's digits.
  std::string toString() const;
  void appendTo(std::string& text) const;
  /// Decimal text with a given number of significant digits.
  std::string toString(int digits) const;
  /// Text from which `fromExactString` restores every bit.
  std::string toExactString() const;
  static Number fromExactString(std::string_view text, Precision precision);

  friend Number operator-(const Number& a);
  friend Number operator+(const Number& a, const Number& b);
  friend Number operator-(const Number& a, const Number& b);
  friend Number operator*(const Number& a, const Number& b);
  friend Number operator/(const Number& a, const Number& b);
  friend bool operator==(const Number& a, const Number& b);
  friend std::partial_ordering operator<=>(const Number& a, const Number& b);

 private:
  friend struct NumberAccess;
  struct Big;

  double high_ = 0;  // The nearest double, in every precision.
  double low_ = 0;   // The second limb of a double-double.
  Precision precision_;
  std::shared_ptr<Big> big_;  // Never changed while it is shared.
};

Number abs(const Number& a);
Number sqrt(const Number& a);
Number log(const Number& a);
Number pow(const Number& a, const Number& b);
Number floor(const Number& a);

}  // namespace homs

// Compiled once, with full optimisation. A linker could otherwise pick a copy from cold code.
extern template class std::vector<homs::Number>;
