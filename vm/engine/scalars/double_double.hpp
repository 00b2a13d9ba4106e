// The elementary functions in double-double.
#pragma once

#include <qd/dd_real.h>

#include <array>
#include <compare>

#include "vm/number/mpfr_ops.hpp"

namespace homs::vm {

/// QD is quick, but lacks some functions, loses digits in others, and prints or aborts outside
/// their domains. It gets only the arguments that it handles well, and MPFR gets the rest. For one
/// thread.
class DoubleDoubleFunctions {
 public:
  DoubleDoubleFunctions();

  /// With one operand, `y` is ignored.
  dd_real apply(bytecode::Opcode opcode, const dd_real& x, const dd_real& y);

 private:
  dd_real throughMpfr(bytecode::Opcode opcode, const dd_real& x, const dd_real& y);

  mp::Scratch scratch_;
  std::array<MpfrValue, 2> operands_;
  MpfrValue result_;
};

inline std::partial_ordering compareLimbs(const dd_real& a, const dd_real& b) {
  return a.x[0] == b.x[0] ? a.x[1] <=> b.x[1] : a.x[0] <=> b.x[0];
}

}  // namespace homs::vm
