// Gauss-Legendre collocation, for any model.
#pragma once

#include "vm/engine/methods/method_table.hpp"
#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

StepCost costOfGauss(const Model& model, int order, Precision precision);

std::unique_ptr<Stepper> makeGauss(Executable& executable, const OrbitPlaces& orbit,
                                   const StepperSettings& settings);

}  // namespace homs::vm
