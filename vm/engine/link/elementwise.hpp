// Recognises a kernel that treats each element on its own, such as M p for a diagonal M.
#pragma once

#include "vm/engine/link/routine.hpp"

namespace homs::vm {

/// Whether each element of `outputs` depends on no element of `inputs` but its own. The fields have
/// one shape, and the routine holds no glue.
bool isElementwise(const Routine& routine, const Field& inputs, const Field& outputs);

}  // namespace homs::vm
