// StepSettings with their defaults filled in and checked against a model.
#pragma once

#include <string>

#include "vm/driver/plan.hpp"

namespace homs::vm {

Stepping resolveStepping(const Model& model, const StepSettings& settings);

Number defaultStep(Precision precision);

/// Rounds input to the precision. `what` names it in the error if it is not finite.
Number finiteInput(const Number& value, Precision precision, const std::string& what);

}  // namespace homs::vm
