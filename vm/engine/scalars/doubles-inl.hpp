// Arithmetic on one double and on a vector of them, with the same bits in both. Highway includes
// this file once per instruction set.
#if defined(HOMS_DOUBLES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOMS_DOUBLES_INL
#undef HOMS_DOUBLES_INL
#else
#define HOMS_DOUBLES_INL
#endif

#include <hwy/highway.h>

#include <bit>
#include <cmath>

#include "vm/engine/machine/code.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// The baseline rounds each product, since FMA in software would be far too slow.
inline constexpr bool kFused = HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3;

// Shifted into the fraction of 2048, the bits of |x| read as 3071 + log2|x|, to within 0.09.
inline constexpr int kLogShift = 11;
inline constexpr std::uint64_t kLogBase = std::bit_cast<std::uint64_t>(2048.0);
/// Far enough above the logarithm of zero, 2048, that a change of zero meets any tolerance.
inline constexpr double kSmallestDoubleScale = 2048 + 128;

template <class Tag>
HWY_INLINE hn::Vec<Tag> roughLog(Tag tag, hn::Vec<Tag> x) {
  const hn::RebindToUnsigned<Tag> integers;
  const auto shifted = hn::ShiftRight<kLogShift>(hn::BitCast(integers, x));
  const auto withoutSign = hn::Set(integers, ~std::uint64_t{0} >> (kLogShift + 1));
  return hn::BitCast(tag, hn::OrAnd(hn::Set(integers, kLogBase), shifted, withoutSign));
}

struct OneDouble {
  using Element = double;
  using Value = double;
  static constexpr std::size_t kStep = 1;

  static HWY_INLINE Value load(const double* place) { return *place; }
  static HWY_INLINE Value store(double* place, Value x) { return *place = x; }
  /// For values that alternate with others in memory.
  static HWY_INLINE void loadPairs(const double* place, Value& first, Value& second) {
    first = place[0];
    second = place[1];
  }
  static HWY_INLINE void storePairs(double* place, Value first, Value second) {
    place[0] = first;
    place[1] = second;
  }
  static HWY_INLINE Value fill(double x) { return x; }
  static HWY_INLINE Value zero() { return 0; }

  static HWY_INLINE Value neg(Value x) { return -x; }
  static HWY_INLINE Value abs(Value x) { return std::fabs(x); }
  static HWY_INLINE Value add(Value x, Value y) { return x + y; }
  static HWY_INLINE Value sub(Value x, Value y) { return x - y; }
  static HWY_INLINE Value mul(Value x, Value y) { return x * y; }
  static HWY_INLINE Value div(Value x, Value y) { return x / y; }
  static HWY_INLINE Value sqrt(Value x) { return std::sqrt(x); }
  static HWY_INLINE Value fma(Value x, Value y, Value z) {
    return kFused ? __builtin_fma(x, y, z) : x * y + z;
  }
  static HWY_INLINE Value fms(Value x, Value y, Value z) { return fma(x, y, -z); }
  static HWY_INLINE Value fnma(Value x, Value y, Value z) { return fma(-x, y, z); }
  /// `min` and `max` are for operands that are not NaN.
  static HWY_INLINE Value min(Value x, Value y) { return x < y ? x : y; }
  static HWY_INLINE Value max(Value x, Value y) { return x > y ? x : y; }
  static HWY_INLINE Value largest(Value x, Value y) { return max(abs(x), abs(y)); }
  static HWY_INLINE Value select(Value x, Value y, Value z) { return x < 0 ? y : z; }
  static HWY_INLINE Value floor(Value x) { return __builtin_floor(x); }
  static HWY_INLINE Value round(Value x) { return __builtin_rint(x); }

  static HWY_INLINE LaneMask less(Value x, Value y) { return x < y ? 1 : 0; }
  static HWY_INLINE LaneMask equal(Value x, Value y) { return x == y ? 1 : 0; }
  static HWY_INLINE LaneMask notFinite(Value x) { return std::isfinite(x) ? 0 : 1; }
  static HWY_INLINE Value blend(LaneMask lanes, Value x, Value y) {
    return (lanes & 1) != 0 ? x : y;
  }
  static HWY_INLINE Value log(Value x) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
    // Without a round trip through the integer registers.
    const hn::Full128<double> pair;
    return hn::GetLane(roughLog(pair, hn::Set(pair, x)));
#else
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(abs(x)) >> kLogShift | kLogBase);
#endif
  }
};

template <class Tag>
struct VectorOf {
  using Element = double;
  using Value = hn::Vec<Tag>;
  static constexpr std::size_t kStep = hn::MaxLanes(Tag());

  static HWY_INLINE Value load(const double* place) { return hn::LoadU(Tag(), place); }
  static HWY_INLINE Value store(double* place, Value x) {
    hn::StoreU(x, Tag(), place);
    return x;
  }
  /// For the first `count` lanes, if there are fewer than all. The others load as zero.
  static HWY_INLINE Value loadFirst(const double* place, std::size_t count) {
    return hn::MaskedLoad(hn::FirstN(Tag(), count), Tag(), place);
  }
  static HWY_INLINE void storeFirst(double* place, Value x, std::size_t count) {
    hn::BlendedStore(x, hn::FirstN(Tag(), count), Tag(), place);
  }
  static HWY_INLINE void loadPairs(const double* place, Value& first, Value& second) {
    hn::LoadInterleaved2(Tag(), place, first, second);
  }
  static HWY_INLINE void storePairs(double* place, Value first, Value second) {
    hn::StoreInterleaved2(first, second, Tag(), place);
  }
  static HWY_INLINE Value fill(double x) { return hn::Set(Tag(), x); }
  static HWY_INLINE Value zero() { return hn::Zero(Tag()); }

  static HWY_INLINE Value neg(Value x) { return hn::Neg(x); }
  static HWY_INLINE Value abs(Value x) { return hn::Abs(x); }
  static HWY_INLINE Value add(Value x, Value y) { return x + y; }
  static HWY_INLINE Value sub(Value x, Value y) { return x - y; }
  static HWY_INLINE Value mul(Value x, Value y) { return x * y; }
  static HWY_INLINE Value div(Value x, Value y) { return x / y; }
  static HWY_INLINE Value sqrt(Value x) { return hn::Sqrt(x); }
  static HWY_INLINE Value fma(Value x, Value y, Value z) { return hn::MulAdd(x, y, z); }
  static HWY_INLINE Value accumulate(Value x, Value y, Value z) { return fma(x, y, z); }
  static HWY_INLINE Value fms(Value x, Value y, Value z) { return hn::MulSub(x, y, z); }
  static HWY_INLINE Value fnma(Value x, Value y, Value z) { return hn::NegMulAdd(x, y, z); }
  static HWY_INLINE Value min(Value x, Value y) { return hn::Min(x, y); }
  static HWY_INLINE Value max(Value x, Value y) { return hn::Max(x, y); }
  static HWY_INLINE Value largest(Value x, Value y) { return max(abs(x), abs(y)); }
  static HWY_INLINE Value select(Value x, Value y, Value z) {
    return hn::IfThenElse(x < zero(), y, z);
  }
  // Highway's own rounding is for instruction sets that have it.
  static HWY_INLINE Value floor(Value x) {
    return kFused ? hn::Floor(x) : each(x, OneDouble::floor);
  }
  static HWY_INLINE Value round(Value x) {
    return kFused ? hn::Round(x) : each(x, OneDouble::round);
  }

  static HWY_INLINE LaneMask less(Value x, Value y) { return bits(x < y); }
  static HWY_INLINE LaneMask equal(Value x, Value y) { return bits(x == y); }
  static HWY_INLINE LaneMask notFinite(Value x) { return bits(hn::Not(sub(x, x) == zero())); }
  static HWY_INLINE Value blend(LaneMask lanes, Value x, Value y) {
    const std::array<std::uint8_t, 8> bytes = {static_cast<std::uint8_t>(lanes)};
    return hn::IfThenElse(hn::LoadMaskBits(Tag(), bytes.data()), x, y);
  }
  static HWY_INLINE Value log(Value x) { return roughLog(Tag(), x); }

 private:
  static HWY_INLINE Value each(Value x, double (*function)(double)) {
    std::array<double, kStep> lanes;
    store(lanes.data(), x);
    for (double& lane : lanes) {
      lane = function(lane);
    }
    return load(lanes.data());
  }

  static HWY_INLINE LaneMask bits(hn::Mask<Tag> mask) {
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(Tag(), mask, bytes.data());
    return bytes[0];
  }
};

using DoubleVector = VectorOf<hn::ScalableTag<double>>;
using FewDoubles = VectorOf<hn::CappedTag<double, 4>>;

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
