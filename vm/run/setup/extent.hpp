// How far each trajectory of a run goes.
#pragma once

#include <optional>

#include "homs/run.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs::vm {

/// `until`, or else without `steps` the last of the `times`.
std::optional<Number> givenEnd(const RunSettings& settings);

/// With the direction of the run.
Stepping resolveSteppingOfRun(const Model& model, const RunSettings& settings);

/// Also checks that the `times` are in order, and lie within it.
Extent resolveExtent(const RunSettings& settings, const Stepping& stepping);

}  // namespace homs::vm
