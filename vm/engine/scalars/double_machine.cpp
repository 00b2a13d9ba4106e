// The machine for double, compiled once per instruction set.
#include "vm/engine/machine/targets.hpp"
#include "vm/number/access.hpp"
#include "vm/system/zeroed_memory.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vm/engine/scalars/double_machine.cpp"
#include <hwy/foreach_target.h>
// The files for one instruction set come second.
#include "vm/engine/machine/machine-inl.hpp"
#include "vm/engine/scalars/functions-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

template <class Doubles>
struct DoubleArithmetic : Doubles {
  using Logs = Doubles;
  using Value = typename Doubles::Value;
  static constexpr double kSmallestScale = kSmallestDoubleScale;

  static HWY_INLINE double logOf(double x) { return OneDouble::log(x); }

  template <Opcode kOpcode>
  static HWY_INLINE Value function(Value x, Value y) {
    return functionOfDoubles<kOpcode, Doubles>(x, y);
  }
};

struct SingleDouble : DoubleArithmetic<OneDouble> {
  // Vectors of 512 bits would slow the clock for the scalar code around them.
  using Few = FewDoubles;
  static constexpr std::size_t kUnroll = 1;
  static constexpr bool kOneDouble = true;
  static constexpr std::size_t width() { return 1; }
};

class DoubleStore {
 public:
  using Single = scalar::SingleDouble;

  struct Narrow : DoubleArithmetic<DoubleVector> {
    using Rows = DoubleVector;
    using FewRows = FewDoubles;
    static constexpr std::size_t kUnroll = kNarrowWidth / kStep;
    static constexpr bool kOneDouble = false;
    static constexpr std::size_t width() { return kNarrowWidth; }
  };

  struct Wide : DoubleArithmetic<DoubleVector> {
    using Rows = DoubleVector;
    using FewRows = FewDoubles;
    static constexpr std::size_t kUnroll = 4;
    static constexpr bool kOneDouble = false;
    std::size_t elements;
    HWY_INLINE std::size_t width() const { return elements; }
  };

  explicit DoubleStore(const MachineSize& size) : memory_(size.elements * sizeof(double)) {}

  double* elements() { return static_cast<double*>(memory_.data()); }
  static Single single(unsigned /*thread*/) { return {}; }
  static Wide wide(const Context& context) { return {{}, context.width}; }

  static void set(double& element, const Number& value) { element = value.toDouble(); }
  static void get(double element, Number& value) { NumberAccess::setDouble(value, element); }
  static double scaled(double element, long exponent) {
    return exponent == 0 ? element : std::scalbln(element, exponent);
  }
  static std::partial_ordering compare(double a, double b) { return a <=> b; }

  static HWY_INLINE void clear(double* to, std::size_t count) { std::fill_n(to, count, 0.0); }

  static HWY_INLINE void copy(double* to, const double* from, std::ptrdiff_t stride,
                              std::size_t count) {
    constexpr std::size_t kStep = Wide::kStep;
    if (count >= kStep && stride == 0) {
      const auto value = Wide::fill(*from);
      for (std::size_t i = firstAligned(to); i + kStep < count; i += kStep) {
        Wide::store(to + i, value);
      }
      Wide::store(to, value);
      Wide::store(to + count - kStep, value);
      return;
    }
    if (count >= kStep && stride == 1) {
      for (std::size_t i = firstAligned(to); i + kStep < count; i += kStep) {
        Wide::store(to + i, Wide::load(from + i));
      }
      Wide::store(to, Wide::load(from));
      Wide::store(to + count - kStep, Wide::load(from + count - kStep));
      return;
    }
    for (std::size_t i = 0; i < count; ++i) {
      to[i] = from[static_cast<std::ptrdiff_t>(i) * stride];
    }
  }

  static HWY_INLINE void addAll(double* to, const double* from, std::size_t count,
                                unsigned /*thread*/) {
    if (count >= kSumLanes / 2) {
      *to += count <= kLongestFlatSum ? flatSum(from, count) : sum(from, count);
      return;
    }
    for (std::size_t i = 0; i < count; ++i) {
      *to += from[i];
    }
  }

 private:
  static constexpr std::size_t kSumLanes = 16;
  static constexpr std::size_t kLongestFlatSum = 512;

  static HWY_INLINE std::size_t firstAligned(const double* place) {
    return (0 - reinterpret_cast<std::uintptr_t>(place) / sizeof(double)) % Wide::kStep;
  }

  /// Pairwise, in an order that does not depend on the width of a vector.
  static double sum(const double* terms, std::size_t count) {
    if (count <= kLongestFlatSum) {
      return flatSum(terms, count);
    }
    const std::size_t half = count / (2 * kSumLanes) * kSumLanes;
    return sum(terms, half) + sum(terms + half, count - half);
  }

  static HWY_INLINE double flatSum(const double* terms, std::size_t count) {
    constexpr std::size_t kVectors = kSumLanes / Wide::kStep;
    std::array<Wide::Value, kVectors> sums;
    const std::size_t whole = count / kSumLanes * kSumLanes;
#pragma GCC unroll 16
    for (std::size_t k = 0; k < kVectors; ++k) {
      const std::size_t first = std::min(whole + k * Wide::kStep, count);
      sums[k] = Wide::loadFirst(terms + first, count - first);
    }
    for (std::size_t i = 0; i < whole; i += kSumLanes) {
#pragma GCC unroll 16
      for (std::size_t k = 0; k < kVectors; ++k) {
        sums[k] = Wide::add(sums[k], Wide::load(terms + i + k * Wide::kStep));
      }
    }
    std::array<double, kSumLanes / 2> half;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kVectors / 2; ++k) {
      Wide::store(&half[k * Wide::kStep], Wide::add(sums[k], sums[k + kVectors / 2]));
    }
    return ((half[0] + half[4]) + (half[2] + half[6])) +
           ((half[1] + half[5]) + (half[3] + half[7]));
  }

  ZeroedMemory memory_;
};

std::unique_ptr<Machine> doubleMachine(const MachineSize& size) {
  return std::make_unique<MachineOf<DoubleStore>>(size);
}

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace homs::vm {

std::unique_ptr<Machine> makeDoubleMachine(const MachineSize& size, std::int64_t target) {
  return HOMS_FOR_TARGET(target, doubleMachine)(size);
}

}  // namespace homs::vm
#endif
