#include "compiler/emit/fusion.hpp"

#include <algorithm>

namespace homs::compiler {
namespace {

/// `inner`, as operand number `slot` of `outer`, gives `fused`. Its operands take that slot's
/// place.
struct Fusion {
  Opcode outer;
  std::size_t slot;
  Opcode inner;
  Opcode fused;
};

constexpr std::array<Fusion, 8> kFusions = {{
    {Opcode::Fma, 2, Opcode::Mul, Opcode::Dot2},
    {Opcode::Fma, 2, Opcode::Fma, Opcode::Fma2},
    {Opcode::Fma, 2, Opcode::Dot2, Opcode::Dot3},
    {Opcode::Fma, 2, Opcode::Fma2, Opcode::Fma3},
    {Opcode::Fnma, 2, Opcode::Mul, Opcode::Det2},
    {Opcode::Fma, 0, Opcode::Fma, Opcode::Horner2},
    {Opcode::Fma, 0, Opcode::Mul, Opcode::MulFma},
    {Opcode::Mul, 0, Opcode::Mul, Opcode::Mul3},
}};

bool tryFusion(const Tape& tape, const std::vector<std::uint32_t>& uses, const Fusion& fusion,
               Operation& outer) {
  const ValueId id = outer.slots[fusion.slot];
  const Operation& inner = tape[id];
  if (!inner.is(fusion.inner) || uses[id] != 1 || inner.kernel != outer.kernel ||
      inner.domain != outer.domain) {
    return false;
  }
  const Operation before = outer;
  auto* next = std::ranges::copy(inner.operands(), outer.slots.begin() + fusion.slot).out;
  std::ranges::copy(before.operands().subspan(fusion.slot + 1), next);
  outer.opcode = fusion.fused;
  return true;
}

}  // namespace

void fuse(Tape& tape) {
  const std::vector<std::uint32_t> uses = tape.countUses();
  for (Operation& outer : tape.operations) {
    for (const Fusion& fusion : kFusions) {
      if (outer.is(fusion.outer) && !tryFusion(tape, uses, fusion, outer) && fusion.slot == 0) {
        std::swap(outer.slots[0], outer.slots[1]);
        tryFusion(tape, uses, fusion, outer);
      }
    }
  }
  tape.removeDeadOperations();
}

}  // namespace homs::compiler
