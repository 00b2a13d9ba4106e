// The ways to choose steps.
#pragma once

#include <memory>

#include "vm/engine/step/step_control.hpp"

namespace homs::vm {

struct Proposals;

std::unique_ptr<StepControl> makeFixedSteps(const Proposals& proposals);

/// For a stepper that knows its error only once the step is taken. It must estimate that error.
std::unique_ptr<StepControl> makeTrialSteps(const Proposals& proposals, Adaptation adaptation,
                                            int order);

}  // namespace homs::vm
