// The effects that the interpreter and resident code share, so that they give the same bits.
// Highway includes this file once per instruction set.
#if defined(HOMS_EFFECTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOMS_EFFECTS_INL
#undef HOMS_EFFECTS_INL
#else
#define HOMS_EFFECTS_INL
#endif

#include <hwy/highway.h>

#include <type_traits>

#include "vm/engine/machine/code.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

// Single elements gain nothing from AVX-512, so their interpreter is not compiled again for it.
// Highway compiles the static target last, too late to be used here.
#if HWY_TARGET == HWY_AVX3 && (HWY_TARGETS & HWY_AVX2) && HWY_STATIC_TARGET != HWY_AVX2
namespace scalar = N_AVX2;
#else
namespace scalar = HWY_NAMESPACE;
#endif

/// Operands that the opcode lacks are ignored.
template <bytecode::Opcode kOpcode, class Arithmetic, class Value>
HWY_INLINE Value simpleEffect(Arithmetic& a, Value x, Value y, Value z) {
  using bytecode::Opcode;
  // clang-format off
  if constexpr (kOpcode == Opcode::Copy) { return x; }
  else if constexpr (kOpcode == Opcode::Neg) { return a.neg(x); }
  else if constexpr (kOpcode == Opcode::Add) { return a.add(x, y); }
  else if constexpr (kOpcode == Opcode::Sub) { return a.sub(x, y); }
  else if constexpr (kOpcode == Opcode::Mul) { return a.mul(x, y); }
  else if constexpr (kOpcode == Opcode::Div) { return a.div(x, y); }
  else if constexpr (kOpcode == Opcode::Fma) { return a.fma(x, y, z); }
  else if constexpr (kOpcode == Opcode::Fms) { return a.fms(x, y, z); }
  else if constexpr (kOpcode == Opcode::Fnma) { return a.fnma(x, y, z); }
  else { static_assert(kOpcode == Opcode::Sqrt); return a.sqrt(x); }
  // clang-format on
}

/// A simple or fused opcode, on the operands from number `kFirst` of `x`. The arithmetic `last`
/// does its last operation.
template <bytecode::Opcode kOpcode, std::size_t kFirst = 0, class Arithmetic, class Value,
          std::size_t kCount>
HWY_INLINE Value arithmeticEffect(Arithmetic& a, Arithmetic& last,
                                  const std::array<Value, kCount>& x) {
  if constexpr (bytecode::isFused(kOpcode)) {
    constexpr bytecode::Fusion kFusion = bytecode::fusionOf(kOpcode);
    constexpr std::size_t kSecond = kFirst + kFusion.position(1);
    constexpr std::size_t kLast =
        kFirst + kFusion.position(bytecode::info(kFusion.outer).operands - 1);
    const Value inner = arithmeticEffect<kFusion.inner, kFirst + kFusion.slot>(a, a, x);
    return simpleEffect<kFusion.outer>(last, kFusion.slot == 0 ? inner : x[kFirst],
                                       kFusion.slot == 1 ? inner : x[kSecond],
                                       kFusion.slot == 2 ? inner : x[kLast]);
  } else {
    constexpr std::size_t kOperands = bytecode::info(kOpcode).operands;
    return simpleEffect<kOpcode>(last, x[kFirst], x[kFirst + kOperands / 2],
                                 x[kFirst + kOperands - 1]);
  }
}

/// A stage of a splitting on element `i` of its places. It returns the new stage value, which
/// feeds the next kernel. The increments gain the same terms at a finer resolution, and are what
/// the step keeps. `first` and `last` are the weights; `Advance` has only one.
template <Glue kGlue, class Arithmetic, class Element, std::size_t kPlaces, class Value>
HWY_INLINE Value stageEffect(Arithmetic& a, const std::array<Element*, kPlaces>& places,
                             std::size_t i, Value stage, Value rate, Value first, Value last) {
  if constexpr (kGlue != Glue::Advance) {
    // The momentum comes from its state and its increment, since stores limit vector lanes.
    Element* const dp = places[2] + i;
    const Value p = a.load(places[3] + i);
    const Value before = a.load(dp);
    if constexpr (std::is_same_v<Element, double>) {
      // This sum does not wait for the force.
      const Value momentum = a.add(p, before);
      a.store(dp, a.fma(first, rate, before));
      rate = a.fma(first, rate, momentum);
    } else {
      rate = a.add(p, a.store(dp, a.fma(first, rate, before)));
    }
  }
  if constexpr (kGlue == Glue::KickScaleDrift) {
    last = a.mul(last, a.load(places[4] + i));
  }
  a.store(places[1] + i, a.fma(last, rate, a.load(places[1] + i)));
  return a.fma(last, rate, stage);
}

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
