// The interpreter, for every scalar type. Highway includes this file once per instruction set.
//
// It is a template on an arithmetic, which provides:
//   Element, Value        what memory holds, and kStep elements on their way through an operation
//   kUnroll, width()      the Values in one turn of the inner loop, and the elements in an operand
//   kOneDouble, Few       whether each operand is a single double; if so, a short vector of them
//   Rows, FewRows         optional: the vectors in which Glue::Combine works
//   multiply              optional: Glue::Multiply
//   load, store           `store` uses its Value up, and returns one that may be used instead
//   add, fma, select ...  the simple opcodes, and `function<opcode>` for the elementary ones
//   aimedAt               optional: an arithmetic whose one operation writes straight to a place
//   largest               a Value about as large as the larger of two, of either sign
//   notFinite, log        a mask of a Value's lanes, and its rough logarithm as a Logs::Value
// A loaded Value may refer to memory, so it must not be used after a store to the same place.
#if defined(HOMS_INTERPRETER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef HOMS_INTERPRETER_INL
#undef HOMS_INTERPRETER_INL
#else
#define HOMS_INTERPRETER_INL
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "vm/engine/machine/combine-inl.hpp"
#include "vm/engine/machine/effects-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

template <class Arithmetic>
class Interpreter {
 public:
  using Element = typename Arithmetic::Element;

  HWY_NOINLINE static void run(Arithmetic arithmetic, Element* memory, const Word* code,
                               Context& context) {
    Interpreter self(arithmetic, memory, code, context);
    // Each handler ends in its own jump to the next, which saves half the cost of a dispatch.
    // NOLINTBEGIN(bugprone-macro-parentheses): a label cannot stand in parentheses.
#define HOMS_ADDRESS(enumerator, ...) &&on##enumerator,
#define HOMS_LONE_ADDRESS(enumerator, ...) \
  hasLoneHandler(Opcode::enumerator) ? &&onLone##enumerator : &&on##enumerator,
    static const std::array handlers = {HOMS_OPCODES(HOMS_ADDRESS) HOMS_ADDRESS(End) HOMS_GLUE(
        HOMS_ADDRESS) HOMS_OPCODES(HOMS_LONE_ADDRESS)};
#undef HOMS_LONE_ADDRESS
#undef HOMS_ADDRESS
#define HOMS_NEXT goto* handlers[static_cast<std::uint8_t>(*self.code_)]
    HOMS_NEXT;
#define HOMS_HANDLER(enumerator, ...)                                      \
  onLone##enumerator : if constexpr (hasLoneHandler(Opcode::enumerator)) { \
    self.count();                                                          \
    self.instruction<Opcode::enumerator>();                                \
    HOMS_NEXT;                                                             \
  }                                                                        \
  on##enumerator : self.instructions<Opcode::enumerator>(self.count());    \
  HOMS_NEXT;
    HOMS_OPCODES(HOMS_HANDLER)
#undef HOMS_HANDLER
#define HOMS_HANDLER(enumerator, ...)                  \
  on##enumerator : self.run##enumerator(self.count()); \
  HOMS_NEXT;
    HOMS_GLUE(HOMS_HANDLER)
#undef HOMS_HANDLER
#undef HOMS_NEXT
    // NOLINTEND(bugprone-macro-parentheses)
  onEnd:
    return;
  }

 private:
  using Opcode = bytecode::Opcode;
  using Value = typename Arithmetic::Value;
  using Logs = typename Arithmetic::Logs;

  static constexpr std::size_t kStep = Arithmetic::kStep;

  HWY_INLINE Interpreter(Arithmetic arithmetic, Element* memory, const Word* code, Context& context)
      : a_(arithmetic), memory_(memory), code_(code), context_(context) {}

  /// Only where an instruction is as cheap as the loop around it.
  static constexpr bool hasLoneHandler(Opcode opcode) {
    return Arithmetic::kOneDouble && isArithmetic(opcode);
  }

  HWY_INLINE Word count() {
    return *code_++ >> kCountShift;
  }

  template <std::size_t kCount>
  HWY_INLINE std::array<Element*, kCount> operands() {
    std::array<Element*, kCount> places;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kCount; ++i) {
      places[i] = memory_ + code_[i];
    }
    code_ += kCount;
    return places;
  }

  /// The arithmetic for the last operation of an instruction.
  HWY_INLINE Arithmetic aimedAt(Element* result) {
    if constexpr (requires { a_.aimedAt(result); }) {
      return a_.aimedAt(result);
    } else {
      return a_;
    }
  }

  HWY_INLINE Value storeSum(Element* result, Value x, Value y) {
    return a_.store(result, aimedAt(result).add(x, y));
  }

  HWY_INLINE Value storeDifference(Element* result, Value x, Value y) {
    return a_.store(result, aimedAt(result).sub(x, y));
  }

  template <Opcode kOpcode, std::size_t kCount>
  HWY_INLINE Value effect(const std::array<Element*, kCount>& places, std::size_t lane) {
    std::array<Value, kCount - 1> x;
#pragma GCC unroll 8
    for (std::size_t i = 1; i < kCount; ++i) {
      x[i - 1] = a_.load(places[i] + lane);
    }
    [[maybe_unused]] Arithmetic last = aimedAt(places[0] + lane);
    if constexpr (isSimple(kOpcode) || bytecode::isFused(kOpcode)) {
      return arithmeticEffect<kOpcode>(a_, last, x);
    } else if constexpr (kOpcode == Opcode::Select) {
      return a_.select(x[0], x[1], x[2]);
    } else {
      static_assert(bytecode::info(kOpcode).operands <= 2,
                    "`function` takes two operands: give an opcode with more its own branch");
      return a_.template function<kOpcode>(x.front(), x.back());
    }
  }

  /// Hides a value from the optimiser. It would otherwise work out where a run ends from its count,
  /// so that each dispatch waits for the one before, and index operands, which costs a load port.
  template <class Pointer>
  HWY_INLINE static void hide(Pointer& pointer) {
    asm("" : "+r"(pointer));
  }

  /// Moves the places on by one turn of a loop over `left` elements, unless that was the last.
  template <std::size_t kTurn, std::size_t kCount>
  HWY_INLINE static bool nextTurn(std::array<Element*, kCount>& places, std::size_t& left) {
    if (left <= kTurn) {
      return false;
    }
    left -= kTurn;
#pragma GCC unroll 8
    for (Element*& place : places) {
      place += kTurn;
      hide(place);
    }
    return true;
  }

  template <Opcode kOpcode>
  HWY_INLINE void instruction() {
    constexpr std::size_t kValues = isArithmetic(kOpcode) ? Arithmetic::kUnroll : 1;
    auto places = operands<1 + bytecode::info(kOpcode).operands>();
    std::size_t left = a_.width();
    do {
      std::array<Value, kValues> results;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kValues; ++i) {
        results[i] = effect<kOpcode>(places, i * kStep);
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kValues; ++i) {
        a_.store(places[0] + i * kStep, results[i]);
      }
    } while (nextTurn<kValues * kStep>(places, left));
  }

  template <Opcode kOpcode>
  HWY_INLINE void instructions(Word count) {
    do {
      instruction<kOpcode>();
      hide(code_);
    } while (--count != 0);
  }

  HWY_INLINE void runAdvance(Word count) {
    stage<Glue::Advance>(count);
  }
  HWY_INLINE void runKickDrift(Word count) {
    stage<Glue::KickDrift>(count);
  }
  HWY_INLINE void runKickScaleDrift(Word count) {
    stage<Glue::KickScaleDrift>(count);
  }

  template <Glue kGlue>
  HWY_INLINE void stage(Word count) {
    constexpr std::size_t kRate = stageGlue(kGlue)->rate;
    constexpr std::size_t kTurn = kStep * Arithmetic::kUnroll;
    auto places = operands<kRate + 1>();
    const auto weights = operands<Action(kGlue).signature().operands - kRate - 1>();
    const Value first = a_.load(weights.front());
    const Value last = a_.load(weights.back());
    std::size_t left = count * a_.width();
    if constexpr (Arithmetic::kOneDouble) {
      // One orbit's consecutive registers can serve as the lanes of a vector.
      using Few = typename Arithmetic::Few;
      for (Few few; left > Few::kStep; nextTurn<Few::kStep>(places, left)) {
        stageAt<kGlue>(few, places, 0, Few::fill(first), Few::fill(last));
      }
    }
    do {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kTurn; i += kStep) {
        stageAt<kGlue>(a_, places, i, first, last);
      }
    } while (nextTurn<kTurn>(places, left));
  }

  template <Glue kGlue, class Lanes, class Places, class Weight>
  HWY_INLINE static void stageAt(Lanes& a, const Places& places, std::size_t i, Weight first,
                                 Weight last) {
    a.store(places.front() + i, stageEffect<kGlue>(a, places, i, a.load(places.front() + i),
                                                   a.load(places.back() + i), first, last));
  }

  /// Moves bits for the Value at `lane` to their place in a LaneMask, and drops the padding's.
  HWY_INLINE LaneMask placed(LaneMask bits, std::size_t lane) const {
    const std::size_t real = std::min(kStep, a_.width() - lane);
    return (bits & ((LaneMask{1} << real) - 1)) << (lane % kMaxLanes);
  }

  HWY_INLINE void reportNotFinite(LaneMask bits, std::size_t lane) {
    if (HWY_UNLIKELY(bits != 0)) {
      context_.notFinite |= placed(bits, lane);
    }
  }

  /// Adds an increment to the state and leaves in it what was rounded away.
  HWY_INLINE void runCommit(Word count) {
    const auto [stage, state, increment] = operands<3>();
    for (std::size_t lane = 0; lane < a_.width(); lane += kStep) {
      LaneMask failed = 0;
      for (std::size_t i = lane, left = count; left != 0; --left, i += a_.width()) {
        const Value old = a_.load(state + i);
        const Value change = a_.load(increment + i);
        const Value sum = a_.add(old, change);
        storeSum(increment + i, a_.sub(old, sum), change);
        failed |= a_.notFinite(sum);
        a_.store(stage + i, a_.store(state + i, sum));
      }
      reportNotFinite(failed, lane);
    }
  }

  /// The opening kick, and the start of the iteration P = kicked - push(P) from a guess of the
  /// push.
  HWY_INLINE void runBegin(Word count) {
    const auto [iterate, kicked, change, increment, state, kick, guess] = operands<7>();
    for (std::size_t lane = 0; lane < a_.width(); lane += kStep) {
      LaneMask failed = 0;
      for (std::size_t i = lane, left = count; left != 0; --left, i += a_.width()) {
        const Value sum = storeSum(increment + i, a_.load(increment + i), a_.load(kick + i));
        const Value momentum = storeSum(kicked + i, a_.load(state + i), sum);
        storeDifference(iterate + i, momentum, a_.load(guess + i));
        a_.store(change + i, a_.zero());
        failed |= a_.notFinite(momentum);
      }
      reportNotFinite(failed, lane);
    }
  }

  /// Adds a value to its backward differences over the last steps, and replaces it by their sum,
  /// which is the next value of their polynomial. Where they do not shrink, it becomes zero.
  HWY_INLINE void runPredict(Word count) {
    auto places = operands<kMostOperands>();
    std::size_t left = count * a_.width();
    do {
      Value difference = a_.load(places[0]);
      Value sum = difference;
      auto size = a_.log(difference);
#pragma GCC unroll 8
      for (std::size_t k = 1; k < places.size(); ++k) {
        const Value next = a_.sub(difference, a_.load(places[k]));
        a_.store(places[k], difference);
        difference = next;
        sum = a_.add(sum, next);
        size = k == 1 ? Logs::max(size, a_.log(next)) : size;
      }
      const LaneMask smooth = Logs::less(Logs::add(a_.log(difference), Logs::fill(1)), size);
      if constexpr (kStep > 1) {
        a_.store(places[0], a_.blend(smooth, sum, a_.zero()));
      } else {
        a_.store(places[0], smooth != 0 ? sum : a_.zero());
      }
    } while (nextTurn<kStep>(places, left));
  }

  /// Takes the next iterate on the active lanes, and tests each component against its own size.
  /// The remaining error is estimated as the change times its ratio to the change before.
  HWY_INLINE void runIterate(Word count) {
    const auto [iterate, last, change, push, kicked, increment] = operands<6>();
    const auto worstRatio = Logs::fill(context_.tolerance.error - context_.tolerance.change);
    const auto tolerance = Logs::fill(context_.tolerance.error);
    const auto smallest = Logs::fill(Arithmetic::kSmallestScale);
    LaneMask unsettled = 0;
    for (std::size_t lane = 0; lane < a_.width(); lane += kStep) {
      const LaneMask active = context_.active >> (lane % kMaxLanes);
      auto worst = Logs::fill(kNoSize);
      for (std::size_t i = lane, left = count; left != 0; --left, i += a_.width()) {
        const Value before = a_.load(last + i);
        const Value start = a_.load(kicked + i);
        Value next = a_.load(push + i);
        if constexpr (kStep > 1) {
          next = a_.blend(active, next, before);
        } else if ((active & 1) == 0) {
          continue;
        }
        const Value largest = a_.largest(a_.largest(start, a_.load(increment + i)), next);
        const auto scale = Logs::max(a_.log(largest), smallest);
        const auto earlier = a_.log(a_.load(change + i));
        const auto size = a_.log(storeDifference(change + i, next, before));
        const auto ratio = Logs::min(Logs::sub(size, earlier), worstRatio);
        worst = Logs::max(worst, Logs::add(Logs::sub(size, scale), ratio));
        storeDifference(iterate + i, start, next);
        a_.store(last + i, next);
      }
      unsettled |= placed(Logs::less(tolerance, worst), lane);
    }
    context_.unsettled |= unsettled;
  }

  /// Takes the next stage value on the active lanes. Reports those where it has changed at all, and
  /// as unsettled those where the change is above the tolerance, against the value's own size.
  HWY_INLINE void runSettle(Word count) {
    const auto [change, stage, base, increment] = operands<4>();
    const auto smallest = Logs::fill(Arithmetic::kSmallestScale);
    const auto none = a_.log(a_.zero());
    for (std::size_t lane = 0; lane < a_.width(); lane += kStep) {
      const LaneMask active = context_.active >> (lane % kMaxLanes);
      auto largest = none;
      auto worst = Logs::fill(kNoSize);
      LaneMask failed = 0;
      for (std::size_t i = lane, left = count; left != 0; --left, i += a_.width()) {
        const Value before = a_.load(stage + i);
        const Value start = a_.load(base + i);
        Value next = a_.add(start, a_.load(increment + i));
        if constexpr (kStep > 1) {
          next = a_.blend(active, next, before);
        } else if ((active & 1) == 0) {
          continue;
        }
        const auto size = a_.log(storeDifference(change + i, next, before));
        largest = Logs::max(largest, size);
        worst =
            Logs::max(worst, Logs::sub(size, Logs::max(a_.log(a_.largest(start, next)), smallest)));
        failed |= a_.notFinite(a_.store(stage + i, next));
      }
      context_.changed |= placed(Logs::less(none, largest), lane);
      context_.unsettled |= placed(Logs::less(Logs::fill(context_.tolerance.change), worst), lane);
      reportNotFinite(failed, lane);
    }
  }

  /// For stages on lanes: result = offset + scale * matrix * source, within each orbit's elements.
  /// The matrix is one register for each column.
  HWY_INLINE void runCombine(Word count) {
    const auto [result, source, offset, scale, matrix] = operands<5>();
    if constexpr (requires { typename Arithmetic::Rows; }) {
      using Rows = typename Arithmetic::Rows;
      const CombineOperands<Element> all = {result, source, offset, scale, matrix};
      if constexpr (std::is_same_v<Element, double>) {
        if (context_.stages == kUsualStages) {
          combineUsualStages<Rows>(all, count, a_.width());
          return;
        }
      }
      combineStages<Rows, typename Arithmetic::FewRows>(all, count, a_.width(), context_);
    }
  }

  /// Computes the matrix product whose number stands in the place of a count.
  HWY_INLINE void runMultiply([[maybe_unused]] Word number) {
    if constexpr (requires { a_.multiply(number); }) {
      a_.multiply(number);
    }
  }

  /// Fills the residuals, for an iteration that is slow to settle.
  HWY_INLINE void runMeasure(Word count) {
    const auto [change, x, y, z] = operands<4>();
    for (std::size_t lane = 0; lane < a_.width(); ++lane) {
      Residual& residual = context_.residuals[context_.lanesAreOrbits ? lane : 0];
      for (std::size_t i = lane, left = count; left != 0; --left, i += a_.width()) {
        const double size = Arithmetic::logOf(change[i]);
        const double scale = std::max({Arithmetic::logOf(x[i]), Arithmetic::logOf(y[i]),
                                       Arithmetic::logOf(z[i]), Arithmetic::kSmallestScale});
        residual.relative = std::max(residual.relative, size - scale);
        residual.scale = std::max(residual.scale, scale);
        if (size - scale > context_.tolerance.change) {
          residual.change = std::max(residual.change, size);
        }
      }
    }
  }

  Arithmetic a_;
  Element* memory_;
  const Word* code_;
  Context& context_;
};

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
