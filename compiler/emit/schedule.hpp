// Orders the operations of one pass for the interpreter: equal opcodes in runs, which share a
// dispatch, and independent operations side by side, which overlap in the processor.
#pragma once

#include <vector>

#include "compiler/lower/tape.hpp"

namespace homs::compiler {

/// Takes computations in the order of the tape.
std::vector<ValueId> schedule(const Tape& tape, const std::vector<ValueId>& computations);

}  // namespace homs::compiler
