// Every opcode on MPFR values, for the interpreter and for Number. The result may be one of the
// operands, and the caller owns all storage.
#pragma once

#include <mpfr.h>

#include <array>

#include "homs/bytecode/opcodes.hpp"
#include "vm/number/mpfr_value.hpp"

namespace homs::vm::mp {

/// Working storage for results of one width, for one thread.
struct Scratch {
  explicit Scratch(mpfr_prec_t bits);

  /// The inner result of a fused opcode.
  MpfrValue inner;
  /// Values with guard bits, for `cosroot` and `boys`.
  std::array<MpfrValue, 4> guarded;
};

/// An angle of 2 to this power or more gives NaN: reducing it takes as many bits of pi.
inline constexpr mpfr_exp_t kMaxAngleExponent = 1 << 16;

inline bool isHugeAngle(mpfr_srcptr a) {
  return mpfr_regular_p(a) && mpfr_get_exp(a) > kMaxAngleExponent;
}

inline bool isNegative(mpfr_srcptr a) {
  return mpfr_signbit(a) && !mpfr_zero_p(a) && !mpfr_nan_p(a);
}

/// c - a*b, which MPFR lacks.
inline void fnma(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr b, mpfr_srcptr c) {
  const bool zeroIsNegative =
      mpfr_zero_p(c) && mpfr_signbit(c) && mpfr_signbit(a) == mpfr_signbit(b);
  mpfr_fms(result, a, b, c, MPFR_RNDN);
  if (mpfr_zero_p(result)) {
    mpfr_set_zero(result, zeroIsNegative ? -1 : 1);
  } else {
    mpfr_neg(result, result, MPFR_RNDN);
  }
}

void sign(mpfr_ptr result, mpfr_srcptr a);
void min(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr b);
void max(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr b);
void sin(mpfr_ptr result, mpfr_srcptr a);
void cos(mpfr_ptr result, mpfr_srcptr a);
void tan(mpfr_ptr result, mpfr_srcptr a);
void cosRoot(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr derivative, Scratch& scratch);
void boys(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr index, Scratch& scratch);

/// The effect of one instruction on the operands `x`. A constant opcode leaves only its own case.
[[gnu::always_inline]] inline void apply(bytecode::Opcode opcode, mpfr_ptr result,
                                         const mpfr_srcptr* x, Scratch& scratch) {
  using enum bytecode::Opcode;
  mpfr_ptr inner = scratch.inner.get();
  switch (opcode) {
    case Copy: mpfr_set(result, x[0], MPFR_RNDN); break;
    case Neg: mpfr_neg(result, x[0], MPFR_RNDN); break;
    case Add: mpfr_add(result, x[0], x[1], MPFR_RNDN); break;
    case Sub: mpfr_sub(result, x[0], x[1], MPFR_RNDN); break;
    case Mul: mpfr_mul(result, x[0], x[1], MPFR_RNDN); break;
    case Div: mpfr_div(result, x[0], x[1], MPFR_RNDN); break;
    case Fma: mpfr_fma(result, x[0], x[1], x[2], MPFR_RNDN); break;
    case Fms: mpfr_fms(result, x[0], x[1], x[2], MPFR_RNDN); break;
    case Fnma: fnma(result, x[0], x[1], x[2]); break;
    case Mul3:
      mpfr_mul(inner, x[0], x[1], MPFR_RNDN);
      mpfr_mul(result, inner, x[2], MPFR_RNDN);
      break;
    case MulFma:
      mpfr_mul(inner, x[0], x[1], MPFR_RNDN);
      mpfr_fma(result, inner, x[2], x[3], MPFR_RNDN);
      break;
    case Dot2:
      mpfr_mul(inner, x[2], x[3], MPFR_RNDN);
      mpfr_fma(result, x[0], x[1], inner, MPFR_RNDN);
      break;
    case Det2:
      mpfr_mul(inner, x[2], x[3], MPFR_RNDN);
      fnma(result, x[0], x[1], inner);
      break;
    case Fma2:
      mpfr_fma(inner, x[2], x[3], x[4], MPFR_RNDN);
      mpfr_fma(result, x[0], x[1], inner, MPFR_RNDN);
      break;
    case Horner2:
      mpfr_fma(inner, x[0], x[1], x[2], MPFR_RNDN);
      mpfr_fma(result, inner, x[3], x[4], MPFR_RNDN);
      break;
    case Dot3:
      mpfr_mul(inner, x[4], x[5], MPFR_RNDN);
      mpfr_fma(inner, x[2], x[3], inner, MPFR_RNDN);
      mpfr_fma(result, x[0], x[1], inner, MPFR_RNDN);
      break;
    case Fma3:
      mpfr_fma(inner, x[4], x[5], x[6], MPFR_RNDN);
      mpfr_fma(inner, x[2], x[3], inner, MPFR_RNDN);
      mpfr_fma(result, x[0], x[1], inner, MPFR_RNDN);
      break;
    case Select: mpfr_set(result, x[isNegative(x[0]) ? 1 : 2], MPFR_RNDN); break;
    case Abs: mpfr_abs(result, x[0], MPFR_RNDN); break;
    case Sign: sign(result, x[0]); break;
    case Min: min(result, x[0], x[1]); break;
    case Max: max(result, x[0], x[1]); break;
    case Sqrt: mpfr_sqrt(result, x[0], MPFR_RNDN); break;
    case Pow: mpfr_pow(result, x[0], x[1], MPFR_RNDN); break;
    case Exp: mpfr_exp(result, x[0], MPFR_RNDN); break;
    case Log: mpfr_log(result, x[0], MPFR_RNDN); break;
    case Sin: sin(result, x[0]); break;
    case Cos: cos(result, x[0]); break;
    case Tan: tan(result, x[0]); break;
    case Asin: mpfr_asin(result, x[0], MPFR_RNDN); break;
    case Acos: mpfr_acos(result, x[0], MPFR_RNDN); break;
    case Atan: mpfr_atan(result, x[0], MPFR_RNDN); break;
    case Atan2: mpfr_atan2(result, x[0], x[1], MPFR_RNDN); break;
    case Sinh: mpfr_sinh(result, x[0], MPFR_RNDN); break;
    case Cosh: mpfr_cosh(result, x[0], MPFR_RNDN); break;
    case Tanh: mpfr_tanh(result, x[0], MPFR_RNDN); break;
    case Asinh: mpfr_asinh(result, x[0], MPFR_RNDN); break;
    case Acosh: mpfr_acosh(result, x[0], MPFR_RNDN); break;
    case Atanh: mpfr_atanh(result, x[0], MPFR_RNDN); break;
    case Erf: mpfr_erf(result, x[0], MPFR_RNDN); break;
    case CosRoot: cosRoot(result, x[0], x[1], scratch); break;
    case Boys: boys(result, x[0], x[1], scratch); break;
  }
}

}  // namespace homs::vm::mp
