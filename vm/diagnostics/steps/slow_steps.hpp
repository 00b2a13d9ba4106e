// Says why a run with adaptive steps is slow.
#pragma once

#include <string>

#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

/// A warning for an orbit that has got to `time` in so many steps; empty if it needs none.
std::string explainSlowSteps(const RunPlan& plan, const StepReport& report, std::uint64_t steps,
                             const Number& time);

}  // namespace homs::vm
