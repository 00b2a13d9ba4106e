// What to tell a user whose fixed step has failed or lost the energy. It comes from trials.
#pragma once

#include <string>

#include "vm/diagnostics/steps/pilot_run.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs::vm {

/// Above this relative error of the energy, a run warns.
inline constexpr double kWorstEnergyError = 1e-3;

/// Follows the words "or a smaller `tau`". Empty if the trials find nothing.
std::string adviceOnStep(const Model& model, const Stepping& stepping, const PilotRun& pilot);

/// How far rounding alone moves the energy that the model's formula gives, on the pilot's samples.
Number energyNoise(const Model& model, Precision precision, const PilotRun& pilot);

}  // namespace homs::vm
