// The machine for double-double, compiled once per instruction set.
#include <vector>

#include "vm/engine/machine/targets.hpp"
#include "vm/engine/scalars/double_double.hpp"
#include "vm/number/access.hpp"
#include "vm/system/zeroed_memory.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vm/engine/scalars/double_double_machine.cpp"
#include <hwy/foreach_target.h>
// The files for one instruction set come second.
#include "vm/engine/machine/machine-inl.hpp"
#include "vm/engine/scalars/double_doubles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

template <class Limbs, class FewLimbs = Limbs>
struct DoubleDoubleArithmetic : DoubleDoublesOf<Limbs> {
  using Rows = DoubleDoublesOf<Limbs>;
  using FewRows = DoubleDoublesOf<FewLimbs>;
  using Logs = Limbs;
  using Value = typename Rows::Value;
  static constexpr std::size_t kUnroll = 1;
  static constexpr bool kOneDouble = false;
  static constexpr double kSmallestScale = kSmallestDoubleScale;

  std::size_t elements;
  DoubleDoubleFunctions* functions;

  HWY_INLINE std::size_t width() const { return elements; }
  static HWY_INLINE double logOf(const dd_real& x) { return OneDouble::log(x.x[0]); }

  template <bytecode::Opcode kOpcode>
  HWY_INLINE Value function(Value x, Value y) const {
    return onEachLane(*functions, kOpcode, x, y);
  }

 private:
  /// Lanes that have no orbit or stage of their own mostly repeat their neighbour.
  static HWY_NOINLINE Value onEachLane(DoubleDoubleFunctions& scalar, bytecode::Opcode opcode,
                                       Value x, Value y) {
    std::array<std::array<dd_real, Limbs::kStep>, 3> lanes;
    auto& [first, second, results] = lanes;
    Rows::store(first.data(), x);
    Rows::store(second.data(), y);
    const auto repeats = [](const auto& values, std::size_t i) {
      using Bits = std::array<std::uint64_t, 2>;
      return std::bit_cast<Bits>(values[i].x) == std::bit_cast<Bits>(values[i - 1].x);
    };
    for (std::size_t i = 0; i < results.size(); ++i) {
      results[i] = i > 0 && repeats(first, i) && repeats(second, i)
                       ? results[i - 1]
                       : scalar.apply(opcode, first[i], second[i]);
    }
    return Rows::load(results.data());
  }
};

class DoubleDoubleStore {
 public:
  using Single = scalar::DoubleDoubleArithmetic<scalar::OneDouble>;
  // Without FMA, an exact product needs QD's tests for overflow, one lane at a time.
  using Wide = std::conditional_t<kFused, DoubleDoubleArithmetic<DoubleVector, FewDoubles>, Single>;

  explicit DoubleDoubleStore(const MachineSize& size)
      : memory_(size.elements * sizeof(dd_real)), functions_(size.threads) {}

  dd_real* elements() { return static_cast<dd_real*>(memory_.data()); }
  Single single(unsigned thread) { return {{}, 1, &functions_[thread]}; }
  Wide wide(const Context& context) { return {{}, context.width, &functions_[context.thread]}; }

  static void set(dd_real& element, const Number& value) {
    const Number limbs = value.to(Precision::doubleDouble());
    element = {NumberAccess::high(limbs), NumberAccess::low(limbs)};
  }
  static void get(const dd_real& element, Number& value) {
    NumberAccess::setLimbs(value, element.x[0], element.x[1]);
  }
  static double scaled(const dd_real& element, long exponent) {
    return std::scalbln(element.x[0], exponent);
  }
  static std::partial_ordering compare(const dd_real& a, const dd_real& b) {
    return compareLimbs(a, b);
  }

  static void clear(dd_real* to, std::size_t count) { std::fill_n(to, count, dd_real()); }
  static void copy(dd_real* to, const dd_real* from, std::ptrdiff_t stride, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      to[i] = from[static_cast<std::ptrdiff_t>(i) * stride];
    }
  }
  void addAll(dd_real* to, const dd_real* from, std::size_t count, unsigned thread) {
    dd_real carry;
    scalar::addCompensated(single(thread), to, from, count, &carry);
  }

 private:
  ZeroedMemory memory_;
  std::vector<DoubleDoubleFunctions> functions_;
};

std::unique_ptr<Machine> doubleDoubleMachine(const MachineSize& size) {
  return std::make_unique<MachineOf<DoubleDoubleStore>>(size);
}

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace homs::vm {

std::unique_ptr<Machine> makeDoubleDoubleMachine(const MachineSize& size, std::int64_t target) {
  return HOMS_FOR_TARGET(target, doubleDoubleMachine)(size);
}

}  // namespace homs::vm
#endif
