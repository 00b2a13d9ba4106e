// The interpreter for resident code in double, compiled once per instruction set with FMA.
//
// There is one handler for each operation and each choice of locations. A handler takes the values
// of all locations as its arguments, and ends in a call of the next, which the compiler makes a
// jump.
#include <span>
#include <stdexcept>
#include <utility>

#include "vm/engine/machine/resident_code.hpp"
#include "vm/engine/machine/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vm/engine/scalars/resident_machine.cpp"
#include <hwy/foreach_target.h>
// The files for one instruction set come second.
#include "vm/engine/machine/effects-inl.hpp"
#include "vm/engine/scalars/doubles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace homs::vm::HWY_NAMESPACE {

/// A location holds one Value for each `kCopy`.
template <class Doubles, std::size_t... kCopy>
class ResidentInterpreter final : public ResidentRoutine {
 public:
  ResidentInterpreter(const ResidentCode& code, double* memory, std::size_t lanes)
      : memory_(memory), lanes_(lanes), pinned_(code.pinned) {
    std::vector<ResidentOperation> operations = code.operations;
    for (std::span rest(operations); !rest.empty();) {
      const std::span group = rest.first(rest[0].action.isGlue() ? code.dimension : 1);
      const Handler handler = handlerFor(group);
      for (const ResidentOperation& operation : group) {
        cells_.push_back({handler, operation.offsets});
      }
      rest = rest.subspan(group.size());
    }
    cells_.push_back({&finish, {pinned_[0], pinned_[1]}});
  }

  void run() const override {
    for (std::size_t lane = 0; lane < lanes_; lane += sizeof...(kCopy) * Doubles::kStep) {
      double* const memory = memory_ + lane;
      cells_[0].handler(cells_.data(), memory, (static_cast<void>(kCopy), Doubles::zero())...,
                        (static_cast<void>(kCopy), Doubles::zero())...,
                        Doubles::load(at(memory, pinned_[0], kCopy))...,
                        Doubles::load(at(memory, pinned_[1], kCopy))...);
    }
  }

 private:
  using Opcode = bytecode::Opcode;
  using Value = typename Doubles::Value;
  template <std::size_t>
  using Copy = Value;

#define HOMS_PARAMETERS                                                                   \
  const Cell *cell, double *memory, Copy<kCopy>... temporary0, Copy<kCopy>... temporary1, \
      Copy<kCopy>... pinned0, Copy<kCopy>... pinned1
#define HOMS_LOCATIONS temporary0, temporary1, pinned0, pinned1
#define HOMS_NEXT \
  cell[1].handler(cell + 1, memory, temporary0..., temporary1..., pinned0..., pinned1...)

  struct Cell;
  using Handler = void (*)(HOMS_PARAMETERS);
  struct Cell {
    Handler handler;
    std::array<Offset, kMostOperands> offsets;
  };

  static HWY_INLINE double* at(double* memory, Offset offset, std::size_t copy) {
    return memory + offset + copy * Doubles::kStep;
  }

  template <Location kLocation>
  static HWY_INLINE Value get(const double* place, Value temporary0, Value temporary1,
                              Value pinned0, Value pinned1) {
    // clang-format off
    if constexpr (kLocation == Location::Memory) { return Doubles::load(place); }
    else if constexpr (kLocation == Location::Temporary0) { return temporary0; }
    else if constexpr (kLocation == Location::Temporary1) { return temporary1; }
    else if constexpr (kLocation == Location::Pinned0) { return pinned0; }
    else { return pinned1; }
    // clang-format on
  }

  template <Location kLocation>
  static HWY_INLINE void put(Value value, double* place, Value& temporary0, Value& temporary1) {
    // clang-format off
    if constexpr (kLocation == Location::Memory) { Doubles::store(place, value); }
    else if constexpr (kLocation == Location::Temporary0) { temporary0 = value; }
    else { temporary1 = value; }
    // clang-format on
  }

  /// An opcode with fewer operands ignores the last.
  template <Opcode kOpcode, Location kResult, Location kA, Location kB, Location kC>
  static void instruction(HOMS_PARAMETERS) {
    Doubles a;
    const Offset* const offsets = cell->offsets.data();
    (put<kResult>(simpleEffect<kOpcode>(a, get<kA>(at(memory, offsets[1], kCopy), HOMS_LOCATIONS),
                                        get<kB>(at(memory, offsets[2], kCopy), HOMS_LOCATIONS),
                                        get<kC>(at(memory, offsets[3], kCopy), HOMS_LOCATIONS)),
                  at(memory, offsets[0], kCopy), temporary0, temporary1),
     ...);
    HOMS_NEXT;
  }

  /// Spelled out, since at -O1 a loop would leave them on the stack. Those unused cost nothing.
  static HWY_INLINE std::array<double*, 6> placesOf(const Cell& cell, double* memory) {
    return {memory + cell.offsets[0], memory + cell.offsets[1], memory + cell.offsets[2],
            memory + cell.offsets[3], memory + cell.offsets[4], memory + cell.offsets[5]};
  }

  /// Takes one cell for each rate, and advances the pinned values in their order.
  template <Glue kGlue, Location... kRate>
  static void stage(HOMS_PARAMETERS) {
    constexpr std::array kRates = {kRate...};
    constexpr std::size_t kRateAt = stageGlue(kGlue)->rate;
    Doubles a;
    const Value first = Doubles::load(memory + cell->offsets[kRateAt + 1]);
    const Value last =
        Doubles::load(memory + cell->offsets[Action(kGlue).signature().operands - 1]);
    auto places = placesOf(*cell, memory);
#define HOMS_ADVANCE(pinned, rate)                                                                 \
  (((pinned) = stageEffect<kGlue>(a, places, kCopy * Doubles::kStep, pinned,                       \
                                  get<rate>(at(places[kRateAt], 0, kCopy), HOMS_LOCATIONS), first, \
                                  last)),                                                          \
   ...)
    HOMS_ADVANCE(pinned0, kRates.front());
    if constexpr (kRates.size() == 2) {
      places = placesOf(*++cell, memory);
      HOMS_ADVANCE(pinned1, kRates.back());
    }
#undef HOMS_ADVANCE
    HOMS_NEXT;
  }

  static void finish(const Cell* cell, double* memory, Copy<kCopy>... /*temporary0*/,
                     Copy<kCopy>... /*temporary1*/, Copy<kCopy>... pinned0,
                     Copy<kCopy>... pinned1) {
    (Doubles::store(at(memory, cell->offsets[0], kCopy), pinned0), ...);
    (Doubles::store(at(memory, cell->offsets[1], kCopy), pinned1), ...);
  }

#undef HOMS_NEXT
#undef HOMS_LOCATIONS
#undef HOMS_PARAMETERS

  // A choice of locations is a number in base kLocations. Its highest digit is the result's
  // location.

  static constexpr std::size_t choices(std::size_t digits) {
    return digits == 0 ? 1 : kLocations * choices(digits - 1);
  }

  static constexpr bool commutes(Opcode opcode) {
    return opcode == Opcode::Add || opcode == Opcode::Mul || bytecode::info(opcode).operands == 3;
  }

  /// Where two operands commute, both orders share the handler that has the lower location first.
  static constexpr Location locationOf(Opcode opcode, std::size_t choice, std::size_t operand) {
    const auto digit = [&](std::size_t i) {
      const std::size_t operands = bytecode::info(opcode).operands;
      return static_cast<Location>(i > operands ? 0 : choice / choices(operands - i) % kLocations);
    };
    if (commutes(opcode) && (operand == 1 || operand == 2) && digit(1) > digit(2)) {
      return digit(3 - operand);
    }
    return digit(operand);
  }

  template <Opcode kOpcode, std::size_t... kChoice>
  static Handler instructionFor(std::size_t choice, std::index_sequence<kChoice...> /*all*/) {
    static constexpr std::array<Handler, sizeof...(kChoice)> kHandlers = {
        &instruction<kOpcode, locationOf(kOpcode, kChoice, 0), locationOf(kOpcode, kChoice, 1),
                     locationOf(kOpcode, kChoice, 2), locationOf(kOpcode, kChoice, 3)>...};
    return kHandlers.at(choice);
  }

  template <Opcode kOpcode>
  static Handler instructionFor(ResidentOperation& operation) {
    constexpr std::size_t kOperands = bytecode::info(kOpcode).operands;
    if (commutes(kOpcode) && operation.locations[1] > operation.locations[2]) {
      std::swap(operation.offsets[1], operation.offsets[2]);
    }
    std::size_t choice = 0;
    for (std::size_t i = 0; i <= kOperands; ++i) {
      choice = choice * kLocations + static_cast<std::size_t>(operation.locations[i]);
    }
    return instructionFor<kOpcode>(
        choice, std::make_index_sequence<(1 + kTemporaryLocations) * choices(kOperands)>());
  }

  template <Glue kGlue, std::size_t... kOne, std::size_t... kTwo>
  static Handler stageFor(std::span<const ResidentOperation> elements,
                          std::index_sequence<kOne...> /*rates*/,
                          std::index_sequence<kTwo...> /*pairsOfRates*/) {
    static constexpr std::array<Handler, choices(1)> kForOne = {
        &stage<kGlue, static_cast<Location>(kOne)>...};
    static constexpr std::array<Handler, choices(2)> kForTwo = {
        &stage<kGlue, static_cast<Location>(kTwo / kLocations),
               static_cast<Location>(kTwo % kLocations)>...};
    std::size_t choice = 0;
    for (const ResidentOperation& element : elements) {
      choice =
          choice * kLocations + static_cast<std::size_t>(element.locations[stageGlue(kGlue)->rate]);
    }
    return elements.size() == 1 ? kForOne.at(choice) : kForTwo.at(choice);
  }

  /// For one instruction or one stage. May swap operands that commute.
  static Handler handlerFor(std::span<ResidentOperation> operations) {
    switch (operations[0].action.number) {
#define HOMS_GLUE_CASE(glue)                                                        \
  case Action(Glue::glue).number:                                                   \
    return stageFor<Glue::glue>(operations, std::make_index_sequence<choices(1)>(), \
                                std::make_index_sequence<choices(2)>())
#define HOMS_OPCODE_CASE(opcode) \
  case Action(Opcode::opcode).number: return instructionFor<Opcode::opcode>(operations[0])
      HOMS_GLUE_CASE(Advance);
      HOMS_GLUE_CASE(KickDrift);
      HOMS_GLUE_CASE(KickScaleDrift);
      HOMS_OPCODE_CASE(Copy);
      HOMS_OPCODE_CASE(Neg);
      HOMS_OPCODE_CASE(Add);
      HOMS_OPCODE_CASE(Sub);
      HOMS_OPCODE_CASE(Mul);
      HOMS_OPCODE_CASE(Div);
      HOMS_OPCODE_CASE(Fma);
      HOMS_OPCODE_CASE(Fms);
      HOMS_OPCODE_CASE(Fnma);
      HOMS_OPCODE_CASE(Sqrt);
#undef HOMS_OPCODE_CASE
#undef HOMS_GLUE_CASE
      default: throw std::logic_error("resident code has no such operation");
    }
  }

  double* memory_;
  std::size_t lanes_;
  std::array<Offset, kPinnedLocations> pinned_;
  std::vector<Cell> cells_;
};

std::unique_ptr<ResidentRoutine> residentRoutine([[maybe_unused]] const ResidentCode& code,
                                                 [[maybe_unused]] double* memory,
                                                 [[maybe_unused]] std::size_t lanes) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  if (lanes > 1) {
    // Calls pass eight vectors in registers, which makes two for each location.
    return std::make_unique<ResidentInterpreter<DoubleVector, 0, 1>>(code, memory, lanes);
  }
  return std::make_unique<scalar::ResidentInterpreter<scalar::OneDouble, 0>>(code, memory, lanes);
#else
  return nullptr;
#endif
}

}  // namespace homs::vm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace homs::vm {

std::unique_ptr<ResidentRoutine> makeResidentRoutine(const ResidentCode& code, double* memory,
                                                     std::size_t lanes, std::int64_t target) {
  return HOMS_FOR_TARGET(target, residentRoutine)(code, memory, lanes);
}

}  // namespace homs::vm
#endif
