// The gamma function and its two incomplete parts. MPFR's own upper part needs time and bits in
// proportion to x, so large arguments go to a continued fraction.
#include <algorithm>

#include "homs/bytecode/opcodes.hpp"
#include "vm/number/mpfr_special.hpp"

namespace homs::vm::mp {
namespace {

bool isGammaPole(mpfr_srcptr a) {
  return mpfr_integer_p(a) != 0 && mpfr_sgn(a) <= 0;
}

/// Left of zero, only a whole and positive a gives a real value.
bool isInGammaDomain(mpfr_srcptr a, mpfr_srcptr x) {
  if (mpfr_nan_p(a) || mpfr_nan_p(x) || mpfr_cmpabs_ui(a, bytecode::kMaxOrderOfFunction) > 0) {
    return false;
  }
  return !isNegative(x) || (mpfr_integer_p(a) != 0 && mpfr_sgn(a) > 0 &&
                            mpfr_cmpabs_ui(x, bytecode::kMaxOrderOfFunction) <= 0);
}

/// Whether the fraction converges in fewer steps than the series.
bool suitsFraction(mpfr_srcptr a, mpfr_srcptr x, mpfr_prec_t bits) {
  return mpfr_cmp_d(x, std::max(mpfr_get_d(a, MPFR_RNDN) + 1, static_cast<double>(bits) / 8)) > 0;
}

/// Whether the guard bits cover what cancels between the gamma function and its lower part.
bool suitsComplement(mpfr_srcptr a, mpfr_srcptr x) {
  constexpr double kSmallestOrder = 0x1p-20;
  constexpr double kLargestArgument = 32;
  return mpfr_cmp_d(a, kSmallestOrder) > 0 &&
         mpfr_cmp_d(x, std::max(mpfr_get_d(a, MPFR_RNDN) + 1, kLargestArgument)) <= 0;
}

/// Multiplies `value` by x^a exp(-x).
void weigh(mpfr_ptr value, mpfr_srcptr a, mpfr_srcptr x, mpfr_ptr factor) {
  mpfr_exp(factor, x, MPFR_RNDN);
  if (mpfr_inf_p(factor)) {
    mpfr_set_zero(value, 1);
    return;
  }
  mpfr_div(value, value, factor, MPFR_RNDN);
  mpfr_pow(factor, x, a, MPFR_RNDN);
  mpfr_mul(value, value, factor, MPFR_RNDN);
}

// x^a exp(-x) times the sum of x^n / (a (a+1) ... (a+n)). Left of zero that would alternate, so
// there it is x^a times the sum of (-x)^n / (n! (a+n)).
void lowerGammaSeries(mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr x, Scratch& scratch) {
  mpfr_ptr term = scratch.guarded[1].get();
  mpfr_ptr shifted = scratch.guarded[2].get();
  const bool left = isNegative(x);
  mpfr_ui_div(term, 1, a, MPFR_RNDN);
  mpfr_set(sum, term, MPFR_RNDN);
  mpfr_set(shifted, a, MPFR_RNDN);
  // Terms may grow again for as long as a + n is below x.
  for (long n = 1; mpfr_less_p(shifted, x) != 0 || !isNegligible(term, sum); ++n) {
    if (left) {
      mpfr_mul(term, term, shifted, MPFR_RNDN);
      mpfr_div_si(term, term, -n, MPFR_RNDN);
    }
    mpfr_add_si(shifted, a, n, MPFR_RNDN);
    mpfr_mul(term, term, x, MPFR_RNDN);
    mpfr_div(term, term, shifted, MPFR_RNDN);
    mpfr_add(sum, sum, term, MPFR_RNDN);
  }
  if (left) {
    mpfr_pow(term, x, a, MPFR_RNDN);
    mpfr_mul(sum, sum, term, MPFR_RNDN);
  } else {
    weigh(sum, a, x, term);
  }
}

// Legendre's fraction x^a exp(-x) / (x+1-a + 1(a-1)/(x+3-a + 2(a-2)/(x+5-a + ...))), as the sum of
// the differences of its convergents.
void upperGammaFraction(mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr x, Scratch& scratch) {
  mpfr_ptr term = scratch.guarded[1].get();
  mpfr_ptr ratio = scratch.guarded[2].get();  // Of the last two denominators.
  mpfr_ptr step = scratch.guarded[3].get();
  mpfr_sub(ratio, x, a, MPFR_RNDN);
  mpfr_add_ui(ratio, ratio, 1, MPFR_RNDN);
  mpfr_ui_div(term, 1, ratio, MPFR_RNDN);
  mpfr_set(sum, term, MPFR_RNDN);
  for (unsigned long n = 1; !isNegligible(term, sum); ++n) {
    mpfr_ui_sub(step, n, a, MPFR_RNDN);
    mpfr_mul_ui(step, step, n, MPFR_RNDN);
    mpfr_div(step, step, ratio, MPFR_RNDN);
    mpfr_sub(ratio, x, a, MPFR_RNDN);
    mpfr_add_ui(ratio, ratio, 2 * n + 1, MPFR_RNDN);
    mpfr_sub(ratio, ratio, step, MPFR_RNDN);
    mpfr_mul(term, term, step, MPFR_RNDN);
    mpfr_div(term, term, ratio, MPFR_RNDN);
    mpfr_add(sum, sum, term, MPFR_RNDN);
  }
  weigh(sum, a, x, term);
}

/// The other part of the gamma function.
void complement(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr part, Scratch& scratch) {
  mpfr_ptr whole = scratch.guarded[1].get();
  gamma(whole, a);
  mpfr_sub(result, whole, part, MPFR_RNDN);
}

}  // namespace

void gamma(mpfr_ptr result, mpfr_srcptr a) {
  if (isGammaPole(a)) {
    mpfr_set_nan(result);
  } else {
    mpfr_gamma(result, a, MPFR_RNDN);
  }
}

void lowerGamma(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr x, Scratch& scratch) {
  mpfr_ptr part = scratch.guarded[0].get();
  if (!isInGammaDomain(a, x) || isGammaPole(a)) {
    mpfr_set_nan(result);
  } else if (suitsFraction(a, x, mpfr_get_prec(part))) {
    upperGammaFraction(part, a, x, scratch);
    complement(result, a, part, scratch);
  } else {
    lowerGammaSeries(part, a, x, scratch);
    mpfr_set(result, part, MPFR_RNDN);
  }
}

void upperGamma(mpfr_ptr result, mpfr_srcptr a, mpfr_srcptr x, Scratch& scratch) {
  mpfr_ptr part = scratch.guarded[0].get();
  if (!isInGammaDomain(a, x)) {
    mpfr_set_nan(result);
  } else if (suitsFraction(a, x, mpfr_get_prec(part))) {
    upperGammaFraction(part, a, x, scratch);
    mpfr_set(result, part, MPFR_RNDN);
  } else if (suitsComplement(a, x)) {
    lowerGammaSeries(part, a, x, scratch);
    complement(result, a, part, scratch);
  } else if (mpfr_zero_p(x) && mpfr_sgn(a) <= 0) {
    mpfr_set_inf(result, 1);
  } else {
    // An a too near to zero to matter would cost MPFR as many bits as it has leading zeros.
    const bool vanishes =
        mpfr_regular_p(a) && mpfr_regular_p(x) && mpfr_get_exp(a) < -mpfr_get_prec(part);
    mpfr_set_zero(part, 1);
    mpfr_gamma_inc(result, vanishes ? part : a, x, MPFR_RNDN);
  }
}

}  // namespace homs::vm::mp
