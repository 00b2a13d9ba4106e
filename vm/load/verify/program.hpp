// The verifier. The engine runs unchecked, so all that the bytecode's definition promises is
// proved here.
#pragma once

#include "homs/bytecode/program.hpp"

namespace homs::vm {

/// Takes a program from `readHbc`, and throws an InputError that says what is wrong and where.
void verifyProgram(const bytecode::Program& program);

}  // namespace homs::vm
