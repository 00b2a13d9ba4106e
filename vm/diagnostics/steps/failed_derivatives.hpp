// Tells a step that the derivatives have ended from one that the orbit has.
#pragma once

#include <string>

#include "vm/engine/engine.hpp"
#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

/// For a lane that has just failed. Empty unless the derivatives are the cause.
std::string explainFailedDerivatives(const RunPlan& plan, Engine& engine, std::size_t lane);

}  // namespace homs::vm
