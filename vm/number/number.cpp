// Precisions, and the arithmetic of Number. Doubles use the hardware, and the rest MPFR.
#include "homs/number.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <tuple>
#include <vector>

#include "homs/bytecode/elementary.hpp"
#include "homs/bytecode/fusion.hpp"
#include "vm/number/access.hpp"
#include "vm/number/mpfr_ops.hpp"
#include "vm/number/text.hpp"

namespace homs {
namespace {

using bytecode::Opcode;

bool isDouble(const Number& number) {
  return number.precision().kind() == Precision::Kind::Double;
}

Precision widerOf(Precision a, Precision b) {
  return std::tuple(a.bits(), a.digits()) < std::tuple(b.bits(), b.digits()) ? b : a;
}

// The limbs of a double-double may lie apart, so it holds more bits than its nominal width.
mpfr_prec_t workingBits(Precision precision) {
  return precision.kind() == Precision::Kind::DoubleDouble ? 192 : precision.bits();
}

vm::MpfrValue widened(const Number& number, mpfr_prec_t bits) {
  vm::MpfrValue value(bits);
  NumberAccess::get(number, value.get());
  return value;
}

Number rounded(mpfr_srcptr value, Precision precision) {
  Number number;
  NumberAccess::setMpfr(number, value, precision);
  return number;
}

// For an opcode that is not fused. Nothing for those that are left to MPFR.
std::optional<double> applyToDoubles(Opcode opcode, std::span<const double> operands) {
  std::array<double, bytecode::kMaxOperands> values{};
  std::ranges::copy(operands, values.begin());
  const auto [a, b, c] = std::tuple(values[0], values[1], values[2]);
  using enum Opcode;
  switch (opcode) {
    case Copy: return a;
    case Neg: return -a;
    case Add: return a + b;
    case Sub: return a - b;
    case Mul: return a * b;
    case Div: return a / b;
    case Fma: return std::fma(a, b, c);
    case Fms: return std::fma(a, b, -c);
    case Fnma: return std::fma(-a, b, c);
    case Select: return a < 0 ? b : c;
    case Abs: return std::abs(a);
    case Sign: return std::isnan(a) ? a : (a > 0) - (a < 0);
    case Min: return std::isnan(b) || b < a ? b : a;
    case Max: return std::isnan(b) || b > a ? b : a;
    case Sqrt: return std::sqrt(a);
    case Pow: return std::pow(a, b);
    case Atan2: return std::atan2(a, b);
#define HOMS_CALL(enumerator, name, ...) \
  case enumerator: return std::name(a);
      HOMS_ELEMENTARY_FUNCTIONS(HOMS_CALL)
#undef HOMS_CALL
    default: return std::nullopt;
  }
}

std::optional<double> applyInDouble(Opcode opcode, std::span<const Number> operands) {
  std::array<double, bytecode::kMaxOperands> storage{};
  std::ranges::transform(operands, storage.begin(), &Number::toDouble);
  const std::span<const double> values(storage.data(), operands.size());
  if (!bytecode::isFused(opcode)) {
    return applyToDoubles(opcode, values);
  }
  return bytecode::applyParts(opcode, values, [](Opcode part, auto x, bool /*isLast*/) {
    return applyToDoubles(part, x).value();
  });
}

// Runs of operations are mostly of one width, so each thread keeps the last scratch values.
vm::mp::Scratch& scratchFor(mpfr_prec_t bits) {
  thread_local std::optional<vm::mp::Scratch> scratch;
  if (!scratch || mpfr_get_prec(scratch->inner.get()) != bits) {
    scratch.emplace(bits);
  }
  return *scratch;
}

using ValuePointers = std::array<const vm::MpfrValue*, bytecode::kMaxOperands>;

void applyToValues(Opcode opcode, vm::MpfrValue& result, const ValuePointers& operands) {
  vm::mp::apply(opcode, result, std::span(operands).first(bytecode::info(opcode).operands),
                scratchFor(mpfr_get_prec(result.get())));
}

template <class... Operands>
Number applyTo(Opcode opcode, const Operands&... operands) {
  return Number::apply(opcode, std::array{operands...});
}

}  // namespace

Precision Precision::decimalDigits(int digits) {
  if (digits < 1) {
    throw InputError("the number of digits must be at least 1");
  }
  if (digits > limits::kPrecisionDigits) {
    throw InputError("the number of digits exceeds the limit of 10^4 (10000)");
  }
  return {Kind::Multiple, digits};
}

int Precision::bits() const {
  constexpr int kSpareBits = 8;
  // Wider than a double, and still on MPFR's fast path for one limb.
  constexpr int kFewestBits = 63;
  switch (kind_) {
    case Kind::Double: return 53;
    case Kind::DoubleDouble: return 106;
    default: return std::max(kFewestBits, (digits_ * 33220 + 9999) / 10000 + kSpareBits);
  }
}

Number::Number(double value, Precision precision) : Number(Number(value).to(precision)) {}

Number Number::fromInteger(std::int64_t value, Precision precision) {
  if (precision.kind() == Precision::Kind::Double) {
    return static_cast<double>(value);
  }
  MPFR_DECL_INIT(exact, 64);
  mpfr_set_si(exact, value, MPFR_RNDN);
  return rounded(exact, precision);
}

Number Number::evaluate(const bytecode::Formula& formula, Precision precision) {
  constexpr mpfr_prec_t kFormulaGuardBits = 256;
  std::vector<vm::MpfrValue> registers;
  registers.reserve(formula.registers);
  for (std::uint32_t i = 0; i < formula.registers; ++i) {
    registers.emplace_back(workingBits(precision) + kFormulaGuardBits);
  }
  for (const bytecode::Constant& constant : formula.constants) {
    vm::parseToOdd(constant.value, registers.at(constant.place).get());
  }
  for (const bytecode::Instruction& instruction : formula.code) {
    ValuePointers operands{};
    std::ranges::transform(instruction.operands, operands.begin(),
                           [&](bytecode::Register place) { return &registers.at(place); });
    applyToValues(instruction.opcode, registers.at(instruction.result), operands);
  }
  return rounded(registers.at(formula.result).get(), precision);
}

Number Number::apply(Opcode opcode, std::span<const Number> operands) {
  const bytecode::OpcodeInfo& info = bytecode::info(opcode);
  if (operands.size() != info.operands) {
    throw InputError(std::string(info.name) + " takes " + std::to_string(info.operands) +
                     " operands");
  }
  if (std::ranges::all_of(operands, isDouble)) {
    if (const auto result = applyInDouble(opcode, operands)) {
      return *result;
    }
  }
  Precision precision;
  for (const Number& operand : operands) {
    precision = widerOf(precision, operand.precision_);
  }
  std::vector<vm::MpfrValue> converted;
  converted.reserve(operands.size());
  ValuePointers values{};
  std::ranges::transform(operands, values.begin(), [&](const Number& operand) {
    return operand.big_
               ? &NumberAccess::value(operand)
               : &converted.emplace_back(widened(operand, workingBits(operand.precision_)));
  });
  vm::MpfrValue result(workingBits(precision));
  applyToValues(opcode, result, values);
  return rounded(result.get(), precision);
}

Number Number::epsilon(Precision precision) {
  MPFR_DECL_INIT(gap, 2);
  mpfr_set_ui_2exp(gap, 1, 1 - precision.bits(), MPFR_RNDN);
  return rounded(gap, precision);
}

Number Number::to(Precision precision) const {
  if (precision == precision_) {
    return *this;
  }
  if (precision.kind() == Precision::Kind::Double) {
    return high_;
  }
  if (big_) {
    return rounded(NumberAccess::mpfr(*this), precision);
  }
  if (precision.kind() == Precision::Kind::DoubleDouble) {
    Number number;
    NumberAccess::setLimbs(number, high_, 0);
    return number;
  }
  return rounded(widened(*this, precision.bits()).get(), precision);
}

bool Number::isFinite() const {
  return big_ ? mpfr_number_p(NumberAccess::mpfr(*this)) != 0
              : std::isfinite(high_) && std::isfinite(low_);
}

Number operator-(const Number& a) {
  if (a.big_) {
    return applyTo(Opcode::Neg, a);
  }
  Number negated = a;
  negated.high_ = -a.high_;
  negated.low_ = 0 - a.low_;
  return negated;
}

Number operator+(const Number& a, const Number& b) {
  return isDouble(a) && isDouble(b) ? a.high_ + b.high_ : applyTo(Opcode::Add, a, b);
}

Number operator-(const Number& a, const Number& b) {
  return isDouble(a) && isDouble(b) ? a.high_ - b.high_ : applyTo(Opcode::Sub, a, b);
}

Number operator*(const Number& a, const Number& b) {
  return isDouble(a) && isDouble(b) ? a.high_ * b.high_ : applyTo(Opcode::Mul, a, b);
}

Number operator/(const Number& a, const Number& b) {
  return isDouble(a) && isDouble(b) ? a.high_ / b.high_ : applyTo(Opcode::Div, a, b);
}

bool operator==(const Number& a, const Number& b) {
  return std::is_eq(a <=> b);
}

std::partial_ordering operator<=>(const Number& a, const Number& b) {
  // Rounding keeps order, so only numbers with the same nearest double need a closer look.
  if (a.high_ != b.high_) {
    return a.high_ <=> b.high_;
  }
  if (!a.big_ && !b.big_) {
    return a.low_ <=> b.low_;
  }
  // Enough for both limbs, however far apart.
  MPFR_DECL_INIT(exact, 2112);
  if (!a.big_ || !b.big_) {
    NumberAccess::get(a.big_ ? b : a, exact);
  }
  mpfr_srcptr left = a.big_ ? NumberAccess::mpfr(a) : exact;
  mpfr_srcptr right = b.big_ ? NumberAccess::mpfr(b) : exact;
  return mpfr_cmp(left, right) <=> 0;
}

Number abs(const Number& a) {
  return std::signbit(a.toDouble()) ? -a : a;
}

Number sqrt(const Number& a) {
  return applyTo(Opcode::Sqrt, a);
}

Number log(const Number& a) {
  return applyTo(Opcode::Log, a);
}

Number pow(const Number& a, const Number& b) {
  return applyTo(Opcode::Pow, a, b);
}

Number floor(const Number& a) {
  if (a.precision().kind() == Precision::Kind::Multiple) {
    vm::MpfrValue value(a.precision().bits());
    mpfr_floor(value.get(), NumberAccess::mpfr(a));
    return rounded(value.get(), a.precision());
  }
  const Number whole(std::floor(a.toDouble()), a.precision());
  return whole.toDouble() == a.toDouble() ? whole + std::floor(NumberAccess::low(a)) : whole;
}

}  // namespace homs

template class std::vector<homs::Number>;
