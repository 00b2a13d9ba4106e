// The elementary functions on one double and on a vector, with the same bits in both. Highway
// includes this file once per instruction set.
#if defined(HOMS_FUNCTIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOMS_FUNCTIONS_INL
#undef HOMS_FUNCTIONS_INL
#else
#define HOMS_FUNCTIONS_INL
#endif

#include <hwy/highway.h>

#include "vm/engine/scalars/doubles-inl.hpp"
#include "vm/engine/scalars/special.hpp"

// X(opcode, SLEEF's name, operands)
// clang-format off
#undef HOMS_SLEEF_FUNCTIONS
#define HOMS_SLEEF_FUNCTIONS(X)                                                            \
  X(Pow, pow, 2)     X(Exp, exp, 1)     X(Log, log, 1)     X(Erf, erf, 1)                  \
  X(Sin, sin, 1)     X(Cos, cos, 1)     X(Tan, tan, 1)                                     \
  X(Asin, asin, 1)   X(Acos, acos, 1)   X(Atan, atan, 1)   X(Atan2, atan2, 2)              \
  X(Sinh, sinh, 1)   X(Cosh, cosh, 1)   X(Tanh, tanh, 1)                                   \
  X(Asinh, asinh, 1) X(Acosh, acosh, 1) X(Atanh, atanh, 1)
// clang-format on

// All members of a family, `finz` with FMA and `cinz` without, give the same bits.
#undef HOMS_SLEEF_ONE
#undef HOMS_SLEEF_VECTOR
#if HWY_TARGET == HWY_AVX3
#define HOMS_SLEEF_ONE(name) Sleef_finz_##name##d1_u10purecfma
#define HOMS_SLEEF_VECTOR(name) Sleef_finz_##name##d8_u10avx512f
#elif HWY_TARGET == HWY_AVX2
#define HOMS_SLEEF_ONE(name) Sleef_finz_##name##d1_u10purecfma
#define HOMS_SLEEF_VECTOR(name) Sleef_finz_##name##d4_u10avx2
#else
#define HOMS_SLEEF_ONE(name) Sleef_cinz_##name##d1_u10purec
#endif

// Clang passes wide vectors on the stack unless its command line enables them, whatever a
// function's own target is, so it would call SLEEF with the wrong arguments. It goes lane by lane
// instead.
#ifdef __clang__
#undef HOMS_SLEEF_VECTOR
#endif

#define HOMS_LIST_1(x, y) x
#define HOMS_LIST_2(x, y) x, y

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

using bytecode::Opcode;

// sleef.h declares only the functions of the instruction sets on the compiler's command line.
#define HOMS_DECLARE(opcode, name, operands) \
  extern "C" double HOMS_SLEEF_ONE(name)(HOMS_LIST_##operands(double, double));
HOMS_SLEEF_FUNCTIONS(HOMS_DECLARE)
#undef HOMS_DECLARE

template <Opcode kOpcode>
HWY_INLINE double sleef(double x, double y) {
  switch (kOpcode) {
#define HOMS_CALL(opcode, name, operands) \
  case Opcode::opcode: return HOMS_SLEEF_ONE(name)(HOMS_LIST_##operands(x, y));
    HOMS_SLEEF_FUNCTIONS(HOMS_CALL)
#undef HOMS_CALL
    default: __builtin_unreachable();
  }
}

template <Opcode kOpcode, class Doubles>
typename Doubles::Value elementary(typename Doubles::Value x, typename Doubles::Value y);

/// Replaces the chosen lanes of `result` by the values of a scalar function.
template <class Doubles, class Value = typename Doubles::Value>
HWY_NOINLINE Value patchLanes(LaneMask lanes, Value result, Value x, Value y,
                              double (*function)(double, double)) {
  std::array<std::array<double, Doubles::kStep>, 3> values{};
  Doubles::store(values[0].data(), result);
  Doubles::store(values[1].data(), x);
  Doubles::store(values[2].data(), y);
  for (std::size_t lane = 0; lane < Doubles::kStep; ++lane) {
    if ((lanes >> lane & 1) != 0) {
      values[0][lane] = function(values[1][lane], values[2][lane]);
    }
  }
  return Doubles::load(values[0].data());
}

#ifdef HOMS_SLEEF_VECTOR
using RawVector = decltype(DoubleVector::Value::raw);
#define HOMS_DECLARE(opcode, name, operands) \
  extern "C" RawVector HOMS_SLEEF_VECTOR(name)(HOMS_LIST_##operands(RawVector, RawVector));
HOMS_SLEEF_FUNCTIONS(HOMS_DECLARE)
#undef HOMS_DECLARE
#endif

template <Opcode kOpcode>
HWY_INLINE DoubleVector::Value sleef(DoubleVector::Value x, DoubleVector::Value y) {
#ifdef HOMS_SLEEF_VECTOR
  switch (kOpcode) {
#define HOMS_CALL(opcode, name, operands) \
  case Opcode::opcode: return {HOMS_SLEEF_VECTOR(name)(HOMS_LIST_##operands(x.raw, y.raw))};
    HOMS_SLEEF_FUNCTIONS(HOMS_CALL)
#undef HOMS_CALL
    default: __builtin_unreachable();
  }
#else
  return patchLanes<DoubleVector>(~LaneMask{0}, x, x, y, elementary<kOpcode, OneDouble>);
#endif
}

/// Derivative k of cos(sqrt(a)) from its power series, in four chains to shorten the wait.
template <class D, class Value = typename D::Value>
HWY_INLINE Value cosRootSeries(Value a, std::size_t k) {
  const auto& coefficients = kCosRootSeries[k];
  const Value square = D::mul(a, a);
  const Value fourth = D::mul(square, square);
  std::array<Value, 4> chains;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < 4; ++i) {
    chains[i] = D::fill(coefficients[kCosRootTerms - 4 + i]);
#pragma GCC unroll 4
    for (std::size_t n = kCosRootTerms - 4; n > 0; n -= 4) {
      chains[i] = D::fma(chains[i], fourth, D::fill(coefficients[n - 4 + i]));
    }
  }
  return D::fma(D::fma(chains[3], a, chains[2]), square, D::fma(chains[1], a, chains[0]));
}

/// The same from the closed forms for k = 0 and 1, by a recurrence that is stable for a > k^2.
template <class D, class Value = typename D::Value>
HWY_INLINE Value cosRootUpward(Value a, std::size_t k) {
  const Value root = D::sqrt(a);
  Value lower = k == 1 ? a : sleef<Opcode::Cos>(root, root);
  if (k == 0) {
    return lower;
  }
  Value upper = D::div(sleef<Opcode::Sin>(root, root), D::mul(D::fill(-2), root));
  const Value factor = D::div(D::fill(-0.25), a);
  for (std::size_t i = 0; i + 1 < k; ++i) {
    const Value next =
        D::mul(D::fma(D::fill(static_cast<double>(4 * i + 2)), upper, lower), factor);
    lower = upper;
    upper = next;
  }
  return upper;
}

template <class D, class Value = typename D::Value>
HWY_INLINE Value cosRoot(Value a, Value derivative) {
  constexpr LaneMask kAll = (LaneMask{1} << D::kStep) - 1;
  std::array<double, D::kStep> orders;
  D::store(orders.data(), derivative);
  if (!isFamilyIndex(orders[0]) || D::equal(derivative, D::fill(orders[0])) != kAll) {
    return patchLanes<D>(kAll, a, a, derivative,
                         D::kStep == 1 ? cosRootAnywhere : elementary<Opcode::CosRoot, OneDouble>);
  }
  const auto k = static_cast<std::size_t>(static_cast<int>(orders[0]));
  Value result = cosRootSeries<D>(a, k);
  // A NaN is its own result here.
  LaneMask left = D::less(D::fill(cosRootSeriesLimit(k)), D::abs(a));
  if (left == 0) {
    return result;
  }
  if (const LaneMask large = left & D::less(D::fill(static_cast<double>(k * k)), a); large != 0) {
    result = D::blend(large, cosRootUpward<D>(a, k), result);
    left &= ~large;
  }
  return left == 0 ? result : patchLanes<D>(left, result, a, derivative, cosRootAnywhere);
}

/// The opcodes that the interpreter does not spell out. With one operand, `y` is `x`.
template <Opcode kOpcode, class D>
HWY_NOINLINE typename D::Value elementary(typename D::Value x, typename D::Value y) {
  if constexpr (kOpcode == Opcode::Abs) {
    return D::abs(x);
  } else if constexpr (kOpcode == Opcode::Sign) {
    return D::select(x, D::fill(-1), D::select(D::neg(x), D::fill(1), D::abs(x)));
  } else if constexpr (kOpcode == Opcode::Min) {
    return D::blend(D::less(x, y) | ~D::equal(x, x), x, y);
  } else if constexpr (kOpcode == Opcode::Max) {
    return D::blend(D::less(y, x) | ~D::equal(x, x), x, y);
  } else if constexpr (kOpcode == Opcode::CosRoot) {
    return cosRoot<D>(x, y);
  } else if constexpr (kOpcode == Opcode::Boys) {
    return patchLanes<D>(~LaneMask{0}, x, x, y, boys);
  } else if constexpr (kOverflowsEarly<kOpcode>) {
    const auto result = sleef<kOpcode>(x, y);
    const LaneMask lost = D::notFinite(result);
    return lost == 0 ? result : patchLanes<D>(lost, result, x, y, fullRange<kOpcode>);
  } else {
    return sleef<kOpcode>(x, y);
  }
}

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
