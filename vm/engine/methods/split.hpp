// The explicit splittings.
#pragma once

#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

std::unique_ptr<Stepper> makeSplit(Executable& executable, const OrbitPlaces& orbit,
                                   const StepperSettings& settings);

}  // namespace homs::vm
