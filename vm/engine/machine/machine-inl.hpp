// A Machine made from a store of elements and its arithmetic. Highway includes this file once per
// instruction set.
#if defined(HOMS_MACHINE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOMS_MACHINE_INL
#undef HOMS_MACHINE_INL
#else
#define HOMS_MACHINE_INL
#endif

#include <hwy/highway.h>

#include <compare>

#include "vm/engine/machine/interpreter-inl.hpp"
#include "vm/engine/machine/machine.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

/// Adds elements to `result` with compensation. `carry` is working storage.
template <class Arithmetic, class Element>
void addCompensated(Arithmetic a, Element* result, const Element* terms, std::size_t count,
                    Element* carry) {
  a.store(carry, a.zero());
  for (std::size_t i = 0; i < count; ++i) {
    const auto term = a.store(carry, a.add(a.load(carry), a.load(terms + i)));
    const auto sum = a.add(a.load(result), term);
    a.store(carry, a.notFinite(sum) != 0 ? a.zero() : a.add(a.sub(a.load(result), sum), term));
    a.store(result, sum);
  }
}

/// A Store owns the elements. It gives an arithmetic for single elements and one for wide
/// operands, and converts elements to and from Number.
template <class Store>
class MachineOf final : public Machine {
 public:
  explicit MachineOf(const MachineSize& size) : store_(size), memory_(store_.elements()) {}

  void run(const Word* code, Context& context) override {
    scalar::Interpreter<Single>::run(store_.single(context.thread), memory_, code, context);
  }

  void runWide(const Word* code, Context& context) override {
    Interpreter<Wide>::run(store_.wide(context), memory_, code, context);
  }

  void runNarrow(const Word* code, Context& context) override {
    if constexpr (Wide::kStep * Wide::kUnroll > kNarrowWidth) {
      Interpreter<typename Store::Narrow>::run({}, memory_, code, context);
    } else {
      runWide(code, context);
    }
  }

  MultiprecisionOperations* multiprecision() override {
    if constexpr (std::is_base_of_v<MultiprecisionOperations, Store>) {
      return &store_;
    }
    return nullptr;
  }

  std::unique_ptr<ResidentRoutine> bind(const ResidentCode& code, std::size_t lanes) override {
    if constexpr (std::is_same_v<Element, double>) {
      return makeResidentRoutine(code, memory_, lanes, HWY_TARGET);
    }
    return nullptr;
  }

  void gather(Offset result, Offset array, std::span<const IndexRun> runs) override {
    for (const IndexRun& run : runs) {
      Store::copy(memory_ + result + run.source, memory_ + array + run.target, run.stride,
                  run.length);
    }
  }

  void scatter(Offset result, std::size_t cleared, Offset array, std::span<const IndexRun> runs,
               const Context& context) override {
    Store::clear(memory_ + result, cleared);
    for (const IndexRun& run : runs) {
      Element* to = memory_ + result + run.target;
      const Element* from = memory_ + array + run.source;
      if (run.stride == 0) {
        store_.addAll(to, from, run.length, context.thread);
      } else {
        addEach(to, from, run, context);
      }
    }
  }

  Comparison compare(Offset a, Offset b, std::size_t lanes) override {
    Comparison result;
    std::size_t lane = 0;
    if constexpr (kVectorsOfDoubles) {
      for (; lane + Wide::kStep <= lanes; lane += Wide::kStep) {
        const auto x = Wide::load(memory_ + a + lane);
        const auto y = Wide::load(memory_ + b + lane);
        result.below |= Wide::less(x, y) << lane;
        result.equal |= Wide::equal(x, y) << lane;
        result.above |= Wide::less(y, x) << lane;
      }
    }
    for (; lane < lanes; ++lane) {
      const std::partial_ordering order = Store::compare(memory_[a + lane], memory_[b + lane]);
      result.below |= LaneMask{std::is_lt(order)} << lane;
      result.equal |= LaneMask{std::is_eq(order)} << lane;
      result.above |= LaneMask{std::is_gt(order)} << lane;
    }
    return result;
  }

  void sizesOf(Offset first, std::span<double> sizes) override {
    Single a = store_.single(0);
    const Element* element = memory_ + first;
    if constexpr (kVectorsOfDoubles) {
      for (; sizes.size() >= Wide::kStep;
           sizes = sizes.subspan(Wide::kStep), element += Wide::kStep) {
        const auto size = Wide::log(Wide::load(element));
        const auto bounded = Wide::select(Wide::sub(size, Wide::fill(Wide::kSmallestScale)),
                                          Wide::fill(kNoSize), size);
        Wide::store(sizes.data(), Wide::select(Wide::sub(size, Wide::log(Wide::fill(-kNoSize))),
                                               bounded, Wide::fill(-kNoSize)));
      }
    }
    for (double& size : sizes) {
      size = Single::logOf(*element);
      size = size < Single::kSmallestScale ? kNoSize : size;
      size = a.notFinite(a.load(element++)) != 0 ? -kNoSize : size;
    }
  }

  void set(Offset place, const Number& value) override { store_.set(memory_[place], value); }
  void get(Offset place, Number& value) override { store_.get(memory_[place], value); }

  double scaled(Offset place, long exponent) override {
    return Store::scaled(memory_[place], exponent);
  }

 private:
  using Single = typename Store::Single;
  using Wide = typename Store::Wide;
  using Element = typename Single::Element;
  static constexpr bool kVectorsOfDoubles = std::is_same_v<Element, double> && Wide::kStep > 1;

  HWY_INLINE void addEach(Element* to, const Element* from, IndexRun run, const Context& context) {
    const Element* const end = from + run.length;
    if constexpr (kVectorsOfDoubles) {
      if (run.stride == 1) {
        for (; from + Wide::kStep <= end; from += Wide::kStep, to += Wide::kStep) {
          Wide::store(to, Wide::add(Wide::load(to), Wide::load(from)));
        }
        if (const auto rest = static_cast<std::size_t>(end - from); rest != 0) {
          Wide::storeFirst(to, Wide::add(Wide::loadFirst(to, rest), Wide::loadFirst(from, rest)),
                           rest);
        }
        return;
      }
    }
    Single a = store_.single(context.thread);
    for (std::ptrdiff_t i = 0; from != end; ++from, i += run.stride) {
      a.store(to + i, a.add(a.load(to + i), a.load(from)));
    }
  }

  Store store_;
  Element* memory_;
};

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
