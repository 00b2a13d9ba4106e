// The packed code that the interpreter runs, and what it reports back.
//
// Code is a list of runs. A run is a header word, with an operation and a count, followed by the
// offsets of the operands. A bytecode opcode has `count` instructions in its run; a glue operation
// has one, which acts on `count` consecutive registers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "homs/bytecode/fusion.hpp"

namespace homs::vm {

using Word = std::uint32_t;
/// A position in a machine's memory, counted in elements.
using Offset = std::uint32_t;
/// Bit k stands for lane k.
using LaneMask = std::uint64_t;

inline constexpr std::size_t kMaxLanes = 64;
/// Vector code works on whole strips of this many elements, so arrays are padded to it.
inline constexpr std::size_t kStrip = 32;
/// The stages of a single orbit may have registers of just this many elements.
inline constexpr std::size_t kNarrowWidth = 8;

// The steppers' own operations: X(enumerator, operands only written, operands also read, all
// operands). Operands come in that order; interpreter-inl.hpp names them and gives the effects.
// clang-format off
#define HOMS_GLUE(X)          \
  X(Advance,        0, 2, 4)  \
  X(KickDrift,      0, 3, 7)  \
  X(KickScaleDrift, 0, 3, 8)  \
  X(Commit,         1, 2, 3)  \
  X(Begin,          3, 1, 7)  \
  X(Predict,        0, 8, 8)  \
  X(Iterate,        1, 2, 6)  \
  X(Measure,        0, 0, 4)  \
  X(Combine,        1, 0, 5)  \
  X(Multiply,       0, 0, 0)  \
  X(Settle,         1, 1, 4)
// clang-format on

/// Numbered after the bytecode's opcodes.
enum class Glue : std::uint8_t {
  End = bytecode::kOpcodes.size(),
#define HOMS_ENUMERATOR(enumerator, written, updated, operands) enumerator,
  HOMS_GLUE(HOMS_ENUMERATOR)
#undef HOMS_ENUMERATOR
  /// From here on, each opcode again, for a run of one instruction.
  FirstLone,
};

static_assert(static_cast<std::size_t>(Glue::FirstLone) + bytecode::kOpcodes.size() <= 256,
              "a header has one byte for its operation");

struct Signature {
  std::size_t written;
  std::size_t updated;
  std::size_t operands;

  constexpr bool writes(std::size_t operand) const { return operand < written + updated; }
  constexpr bool reads(std::size_t operand) const { return operand >= written; }
};

/// A bytecode opcode or a glue operation.
struct Action {
  std::uint8_t number;

  constexpr Action(bytecode::Opcode opcode) : number(static_cast<std::uint8_t>(opcode)) {}
  constexpr Action(Glue glue) : number(static_cast<std::uint8_t>(glue)) {}

  constexpr bool isGlue() const { return number >= bytecode::kOpcodes.size(); }
  constexpr bytecode::Opcode opcode() const { return static_cast<bytecode::Opcode>(number); }
  constexpr Signature signature() const {
    switch (static_cast<Glue>(number)) {
#define HOMS_SIGNATURE(enumerator, written, updated, operands) \
  case Glue::enumerator: return {written, updated, operands};
      HOMS_GLUE(HOMS_SIGNATURE)  // NOLINT(bugprone-branch-clone)
#undef HOMS_SIGNATURE
      default: return {1, 0, 1 + bytecode::info(opcode()).operands};
    }
  }
};

/// Of an opcode, its result included, or of glue.
inline constexpr std::size_t kMostOperands = 8;

/// One rounding at most, and one instruction of the processor.
constexpr bool isSimple(bytecode::Opcode opcode) {
  return opcode <= bytecode::Opcode::Fnma || opcode == bytecode::Opcode::Sqrt;
}

/// Sums, products and quotients, fused or not: so cheap that the loop around them counts.
constexpr bool isArithmetic(bytecode::Opcode opcode) {
  return opcode <= bytecode::Opcode::Fnma || bytecode::isFused(opcode);
}

/// The glue for a stage of a splitting has these operands:
///   Advance         stage value, its increment, rate; weight
///   KickDrift       stage q, dq, dp, p, force; weights of the kick and the drift
///   KickScaleDrift  stage q, dq, dp, p, diagonal of M, force; the same weights
/// All elements and lanes have the same weights.
struct StageGlue {
  /// The position of the rate or force, which is the last operand before the weights.
  std::size_t rate;
};

constexpr std::optional<StageGlue> stageGlue(Action action) {
  switch (static_cast<Glue>(action.number)) {
    case Glue::Advance: return StageGlue{2};
    case Glue::KickDrift: return StageGlue{4};
    case Glue::KickScaleDrift: return StageGlue{5};
    default: return std::nullopt;
  }
}

inline constexpr Word kCountShift = 8;
inline constexpr Word kMaxCount = std::numeric_limits<Word>::max() >> kCountShift;

constexpr Word header(Action action, Word count) {
  const bool lone = count == 1 && !action.isGlue();
  return (action.number + (lone ? static_cast<Word>(Glue::FirstLone) : 0)) | count << kCountShift;
}

/// Sizes are compared as rough binary logarithms, which no precision or unit can overflow. Only
/// their differences have a meaning.
inline constexpr double kNoSize = -std::numeric_limits<double>::infinity();

/// How far a lane's iteration is from its end, in such logarithms.
struct Residual {
  double relative = kNoSize;  ///< The largest change of a component against that component's size.
  double change = kNoSize;    ///< The largest change among the components that have not settled.
  double scale = kNoSize;     ///< The largest size of a component.
};

/// When a component of the push has settled, in such logarithms.
struct Tolerance {
  double error = 0;   ///< Its estimated remaining error, against its size, is at most this,
  double change = 0;  ///< or its last change is at most this.
};

/// What one thread passes to the interpreter and gets back.
struct alignas(128) Context {
  unsigned thread = 0;
  /// The number of elements in each operand: orbits, or terms of a loop.
  std::size_t width = 1;
  bool lanesAreOrbits = false;
  /// For Glue::Combine: each orbit has `spread` neighbouring elements, the first `stages` in use.
  std::size_t spread = 1;
  std::size_t stages = 1;

  /// The lanes that are still iterating.
  LaneMask active = 0;
  Tolerance tolerance;

  LaneMask notFinite = 0;
  LaneMask unsettled = 0;
  LaneMask changed = 0;
  std::array<Residual, kMaxLanes> residuals;
};

/// Elements `source`, `source + 1`, ... of a map go to `target`, `target + stride`, ...
struct IndexRun {
  std::uint32_t source = 0;
  std::uint32_t target = 0;
  std::uint32_t length = 0;
  std::int32_t stride = 0;
};

}  // namespace homs::vm
