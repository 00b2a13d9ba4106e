// Merges an operation into its only user, so that the value between them stays in a machine
// register. The rounding does not change.
#pragma once

#include "compiler/lower/tape.hpp"

namespace homs::compiler {

void fuse(Tape& tape);

}  // namespace homs::compiler
